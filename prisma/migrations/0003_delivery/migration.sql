-- The position is rewritten while events flow, so leave room for updates within the page.
CREATE TABLE destination (
  platform_id text COLLATE "C" REFERENCES platform ON DELETE CASCADE,
  id text COLLATE "C",
  kind text NOT NULL,
  name text NOT NULL,
  url text NOT NULL,
  filter jsonb NOT NULL,
  token text,
  signing_secret text,
  previous_secret text,
  previous_secret_expires timestamptz(3),
  paused boolean NOT NULL DEFAULT false,
  revision integer NOT NULL DEFAULT 0,
  epoch integer NOT NULL DEFAULT 0,
  position bigint NOT NULL,
  refusals integer NOT NULL DEFAULT 0,
  failures integer NOT NULL DEFAULT 0,
  next_attempt timestamptz(3),
  last_delivered timestamptz(3),
  last_error text,
  last_error_kind text,
  last_error_at timestamptz(3),
  created timestamptz(3) NOT NULL DEFAULT now(),
  PRIMARY KEY (platform_id, id)
) WITH (fillfactor = 50);

CREATE TABLE set_aside_event (
  platform_id text COLLATE "C",
  destination_id text COLLATE "C",
  sequence bigint,
  event_id text NOT NULL,
  action text NOT NULL,
  reason text NOT NULL,
  refused timestamptz(3) NOT NULL,
  resending boolean NOT NULL DEFAULT false,
  PRIMARY KEY (platform_id, destination_id, sequence),
  FOREIGN KEY (platform_id, destination_id) REFERENCES destination ON DELETE CASCADE
);
CREATE INDEX set_aside_event_resending ON set_aside_event (platform_id, destination_id, sequence) WHERE resending;
