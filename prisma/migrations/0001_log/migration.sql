-- Keys use the C collation: it compares fastest, and an upgrade of the C library cannot reorder it.

CREATE TABLE platform (
  id text COLLATE "C" PRIMARY KEY,
  name text NOT NULL,
  log_id text NOT NULL,
  audit_log_enabled boolean NOT NULL DEFAULT true,
  retention_days integer,
  legal_hold boolean NOT NULL DEFAULT false,
  created timestamptz(3) NOT NULL DEFAULT now()
);

CREATE TABLE api_key (
  id text COLLATE "C" PRIMARY KEY,
  platform_id text COLLATE "C" REFERENCES platform ON DELETE CASCADE,
  name text NOT NULL,
  scopes text[] NOT NULL,
  secret_hash text COLLATE "C" NOT NULL UNIQUE,
  hint text NOT NULL,
  created timestamptz(3) NOT NULL DEFAULT now(),
  revoked timestamptz(3)
);
CREATE INDEX api_key_platform_id_idx ON api_key (platform_id);

CREATE TABLE directory_user (
  platform_id text COLLATE "C" REFERENCES platform ON DELETE CASCADE,
  id text COLLATE "C",
  email text,
  name text,
  role text,
  PRIMARY KEY (platform_id, id)
);

CREATE TABLE directory_project (
  platform_id text COLLATE "C" REFERENCES platform ON DELETE CASCADE,
  id text COLLATE "C",
  display_name text NOT NULL,
  PRIMARY KEY (platform_id, id)
);

CREATE TABLE lease (
  name text COLLATE "C" PRIMARY KEY,
  holder text NOT NULL,
  expires timestamptz(3) NOT NULL
);

-- Every append rewrites this row, so leave room for updates within the page.
CREATE TABLE log_head (
  platform_id text COLLATE "C" PRIMARY KEY REFERENCES platform ON DELETE CASCADE,
  size bigint NOT NULL DEFAULT 0,
  frontier bytea NOT NULL
) WITH (fillfactor = 20);

-- Fixed-width and filtered columns come first, where PostgreSQL reaches them fastest.
-- A typical row is near the default size for compression, which would cost more time than it saves space.
CREATE TABLE audit_event (
  sequence bigint NOT NULL,
  created timestamptz(3) NOT NULL,
  received timestamptz(3) NOT NULL,
  erased_by bigint,
  size integer NOT NULL,
  imported boolean NOT NULL,
  platform_id text COLLATE "C" NOT NULL,
  id text COLLATE "C" NOT NULL,
  action text COLLATE "C" NOT NULL,
  status text COLLATE "C" NOT NULL,
  project_id text COLLATE "C",
  user_id text COLLATE "C",
  resource_type text COLLATE "C",
  resource_id text COLLATE "C",
  address inet,
  search text COLLATE "C" NOT NULL,
  recorded_by text NOT NULL,
  recorded_by_name text,
  leaf_hash bytea NOT NULL,
  salt bytea,
  details_digest bytea,
  summary text,
  description text,
  project_display_name text,
  user_email text,
  user_name text,
  ip text,
  user_agent text,
  resource_name text,
  data jsonb NOT NULL,
  PRIMARY KEY (platform_id, sequence)
) WITH (autovacuum_vacuum_insert_scale_factor = 0.05, toast_tuple_target = 4080);

-- Without statistics on the platform, every platform gets the same plans. With them, one that is newer than the
-- last ANALYZE looks empty, and the planner takes any index that starts with its id.
ALTER TABLE audit_event ALTER COLUMN platform_id SET STATISTICS 0;
-- Sampling these would copy personal details into pg_statistic, out of reach of erasure, and no plan needs them.
ALTER TABLE audit_event
  ALTER COLUMN search SET STATISTICS 0,
  ALTER COLUMN address SET STATISTICS 0,
  ALTER COLUMN salt SET STATISTICS 0,
  ALTER COLUMN summary SET STATISTICS 0,
  ALTER COLUMN description SET STATISTICS 0,
  ALTER COLUMN project_display_name SET STATISTICS 0,
  ALTER COLUMN user_email SET STATISTICS 0,
  ALTER COLUMN user_name SET STATISTICS 0,
  ALTER COLUMN ip SET STATISTICS 0,
  ALTER COLUMN user_agent SET STATISTICS 0,
  ALTER COLUMN resource_name SET STATISTICS 0,
  ALTER COLUMN data SET STATISTICS 0;

CREATE UNIQUE INDEX audit_event_platform_id_id_key ON audit_event (platform_id, id);

-- Indexes in browsing order, so that a page costs its own length. Projects and resource types have none: nearly every
-- event would pay for an entry, and the search index finds their rare values.
-- All are partial, the first two only in name: that keeps the planner from scanning one for a look-up by sequence.
CREATE INDEX audit_event_by_time ON audit_event (platform_id, created, sequence) WHERE created IS NOT NULL;
CREATE INDEX audit_event_by_action ON audit_event (platform_id, action, created, sequence) WHERE action IS NOT NULL;
CREATE INDEX audit_event_by_user ON audit_event (platform_id, user_id, created, sequence) WHERE user_id IS NOT NULL;
CREATE INDEX audit_event_by_resource ON audit_event (platform_id, resource_id, created, sequence) WHERE resource_id IS NOT NULL;
CREATE INDEX audit_event_by_address ON audit_event (platform_id, address, created, sequence) WHERE address IS NOT NULL;
CREATE INDEX audit_event_by_status ON audit_event (platform_id, status, created, sequence) WHERE status <> 'SUCCESS';

-- The search index; src/log/segments.ts explains it.
CREATE TABLE search_segment (
  platform_id text COLLATE "C" REFERENCES platform ON DELETE CASCADE,
  segment integer,
  built boolean NOT NULL DEFAULT false,
  changed timestamptz(3),
  oldest timestamptz(3),
  newest timestamptz(3),
  usual_oldest timestamptz(3),
  usual_newest timestamptz(3),
  strays bit varying,
  PRIMARY KEY (platform_id, segment)
);
CREATE INDEX search_segment_changed ON search_segment (changed) WHERE changed IS NOT NULL;

CREATE TABLE search_slice (
  segment integer,
  bit smallint,
  platform_id text COLLATE "C",
  events bit varying NOT NULL,
  PRIMARY KEY (platform_id, segment, bit)
);
ALTER TABLE search_slice ALTER COLUMN events SET STATISTICS 0;

CREATE TABLE tree_node (
  platform_id text COLLATE "C" REFERENCES platform ON DELETE CASCADE,
  level integer,
  index bigint,
  hash bytea NOT NULL,
  PRIMARY KEY (platform_id, level, index)
);

CREATE TABLE purged_leaf (
  sequence bigint,
  purged_by bigint NOT NULL,
  platform_id text COLLATE "C" REFERENCES platform ON DELETE CASCADE,
  leaf_hash bytea NOT NULL,
  PRIMARY KEY (platform_id, sequence)
);

CREATE TABLE event_count (
  platform_id text COLLATE "C" REFERENCES platform ON DELETE CASCADE,
  span integer,
  dimension text COLLATE "C",
  bucket timestamptz(3),
  value text COLLATE "C",
  status text COLLATE "C",
  count bigint NOT NULL,
  PRIMARY KEY (platform_id, span, dimension, bucket, value, status)
) WITH (fillfactor = 80);

CREATE TABLE event_count_position (
  platform_id text COLLATE "C" PRIMARY KEY REFERENCES platform ON DELETE CASCADE,
  sequence bigint NOT NULL DEFAULT 0
);

-- Retention, erasure and platform deletion set auditline.maintenance for their own transaction.
CREATE FUNCTION refuse_history_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF TG_OP = 'TRUNCATE' OR current_setting('auditline.maintenance', true) IS DISTINCT FROM 'on' THEN
    RAISE EXCEPTION '% on % is refused: the audit log is append-only', TG_OP, TG_TABLE_NAME
      USING ERRCODE = 'insufficient_privilege', HINT = 'Use retention, erasure or platform deletion.';
  END IF;
  RETURN NULL;
END $$;

CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON audit_event
  FOR EACH STATEMENT EXECUTE FUNCTION refuse_history_change();

-- Stands in for foreign keys, which would be checked once per appended row. An append needs the head row anyway.
CREATE FUNCTION delete_platform_events() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
  before text := coalesce(current_setting('auditline.maintenance', true), '');
BEGIN
  PERFORM set_config('auditline.maintenance', 'on', true);
  DELETE FROM audit_event WHERE platform_id = OLD.id;
  DELETE FROM search_slice WHERE platform_id = OLD.id;
  PERFORM set_config('auditline.maintenance', before, true);
  RETURN NULL;
END $$;

-- Triggers fire in name order, so this one runs after the foreign keys have removed the head row.
CREATE TRIGGER delete_events AFTER DELETE ON platform FOR EACH ROW EXECUTE FUNCTION delete_platform_events();

-- Holds the events that belong to no platform, or outlive theirs.
INSERT INTO platform (id, name, log_id) VALUES ('_system', 'System', replace(gen_random_uuid()::text, '-', ''));
INSERT INTO log_head (platform_id, frontier) VALUES ('_system', '');
INSERT INTO event_count_position (platform_id) VALUES ('_system');
