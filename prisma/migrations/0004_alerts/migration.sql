-- The position of a busy platform's rules moves several times a second, so leave room for updates within the page.
CREATE TABLE alert_rule (
  platform_id text COLLATE "C" REFERENCES platform ON DELETE CASCADE,
  id text COLLATE "C",
  name text NOT NULL,
  severity text NOT NULL,
  enabled boolean NOT NULL,
  preset text COLLATE "C",
  filter jsonb NOT NULL,
  conditions jsonb NOT NULL,
  group_by text[] NOT NULL,
  threshold integer NOT NULL,
  window_seconds integer,
  working_hours jsonb,
  position bigint NOT NULL DEFAULT 0,
  last_raised timestamptz(3),
  created timestamptz(3) NOT NULL,
  updated timestamptz(3) NOT NULL,
  PRIMARY KEY (platform_id, id),
  UNIQUE (platform_id, preset)
) WITH (fillfactor = 50);

CREATE TABLE alert_group (
  platform_id text COLLATE "C",
  rule_id text COLLATE "C",
  key text COLLATE "C",
  state jsonb NOT NULL,
  expires timestamptz(3) NOT NULL,
  PRIMARY KEY (platform_id, rule_id, key),
  FOREIGN KEY (platform_id, rule_id) REFERENCES alert_rule ON DELETE CASCADE
);
CREATE INDEX alert_group_platform_id_rule_id_expires_idx ON alert_group (platform_id, rule_id, expires);
