-- The key from which imported rows without an id get theirs. If it changes, a repeated import doubles them.
CREATE TABLE import_key (
  platform_id text COLLATE "C" PRIMARY KEY REFERENCES platform ON DELETE CASCADE,
  key bytea NOT NULL
);
