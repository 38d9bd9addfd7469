-- One row: the public half of the key that every node must hold.
CREATE TABLE signing_key (
  id integer PRIMARY KEY CHECK (id = 1),
  public_key text NOT NULL
);

CREATE TABLE last_checkpoint (
  platform_id text COLLATE "C" PRIMARY KEY REFERENCES platform ON DELETE CASCADE,
  note text NOT NULL
);

CREATE TABLE purge_state (
  platform_id text COLLATE "C" PRIMARY KEY REFERENCES platform ON DELETE CASCADE,
  unfinished bigint,
  ended timestamptz(3),
  purged bigint NOT NULL DEFAULT 0,
  held_up text,
  error text
);
