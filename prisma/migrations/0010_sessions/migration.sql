ALTER TABLE platform ADD COLUMN record_reads boolean NOT NULL DEFAULT false;

CREATE TABLE viewer_session (
  platform_id text COLLATE "C" REFERENCES platform ON DELETE CASCADE,
  id text COLLATE "C",
  secret_hash text COLLATE "C" NOT NULL,
  key_id text COLLATE "C",
  user_id text COLLATE "C" NOT NULL,
  user_email text,
  user_name text,
  all_projects boolean NOT NULL,
  project_ids text[] NOT NULL,
  permissions text[] NOT NULL,
  expires timestamptz(3) NOT NULL,
  PRIMARY KEY (platform_id, id)
);

CREATE INDEX viewer_session_secret_hash_idx ON viewer_session (secret_hash);
CREATE INDEX viewer_session_platform_id_expires_idx ON viewer_session (platform_id, expires);
