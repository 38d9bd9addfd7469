-- The term dictionaries of the search index; docs/architecture.md explains them.
ALTER TABLE search_segment ADD COLUMN run_ends integer[] NOT NULL DEFAULT '{}';
CREATE INDEX search_segment_unfinished ON search_segment (platform_id, segment)
  WHERE built AND NOT run_ends @> '{8192}';

CREATE TABLE search_block (
  segment integer,
  run integer,
  platform_id text COLLATE "C",
  last_term bytea,
  entries bytea NOT NULL,
  PRIMARY KEY (platform_id, segment, run, last_term),
  FOREIGN KEY (platform_id, segment) REFERENCES search_segment ON DELETE CASCADE
);
-- Statistics would keep values out of reach of erasure.
ALTER TABLE search_block
  ALTER COLUMN entries SET STORAGE PLAIN,
  ALTER COLUMN entries SET STATISTICS 0,
  ALTER COLUMN last_term SET STATISTICS 0,
  ALTER COLUMN platform_id SET STATISTICS 0;

-- A node of format 1 would mark a changed segment as rebuilt and leave its old terms, so it gets no more turns.
INSERT INTO lease (name, holder, expires) VALUES ('search-index', 'retired', '9999-01-01T00:00Z')
ON CONFLICT (name) DO UPDATE SET holder = excluded.holder, expires = excluded.expires;
