CREATE TABLE saved_search (
  platform_id text COLLATE "C" REFERENCES platform ON DELETE CASCADE,
  id text COLLATE "C",
  name text NOT NULL,
  filter jsonb NOT NULL,
  period_seconds integer,
  created timestamptz(3) NOT NULL,
  PRIMARY KEY (platform_id, id)
);
