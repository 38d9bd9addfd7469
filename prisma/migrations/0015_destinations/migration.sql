ALTER TABLE destination
  ADD COLUMN batch_size integer,
  ADD COLUMN interval_seconds integer,
  ADD COLUMN checkpoints boolean NOT NULL DEFAULT false,
  ADD COLUMN certificate_sha256 text,
  ADD COLUMN checkpointed bigint NOT NULL DEFAULT 0,
  ADD COLUMN checkpointed_at timestamptz(3),
  ADD COLUMN fenced boolean NOT NULL DEFAULT false;

ALTER TABLE alert_rule ADD COLUMN destination_ids text[] NOT NULL DEFAULT '{}';

CREATE TABLE email_allowance (
  platform_id text COLLATE "C" PRIMARY KEY REFERENCES platform ON DELETE CASCADE,
  renews timestamptz(3) NOT NULL,
  used integer NOT NULL
);
