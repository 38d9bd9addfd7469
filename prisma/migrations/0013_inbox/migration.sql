-- Events that an application's own transactions recorded, until a node moves them into the log.
-- There is no foreign key: it would make deleting a platform wait for those transactions, with the head row in hand.
CREATE TABLE inbox_event (
  position bigint GENERATED ALWAYS AS IDENTITY,
  platform_created timestamptz(3) NOT NULL,
  platform_id text COLLATE "C",
  seal text NOT NULL,
  failure text,
  event text NOT NULL,
  PRIMARY KEY (platform_id, position)
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 1000);

-- Statistics would keep values out of reach of erasure.
ALTER TABLE inbox_event ALTER COLUMN event SET STATISTICS 0, ALTER COLUMN failure SET STATISTICS 0;

-- Keeps to the platform's own schema. In a session with another search path, audit_event may be an application's.
CREATE OR REPLACE FUNCTION delete_platform_events() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
  before text := coalesce(current_setting('auditline.maintenance', true), '');
  path text := current_setting('search_path');
BEGIN
  PERFORM set_config('auditline.maintenance', 'on', true), set_config('search_path', quote_ident(TG_TABLE_SCHEMA), true);
  DELETE FROM audit_event WHERE platform_id = OLD.id;
  DELETE FROM search_slice WHERE platform_id = OLD.id;
  -- A Citus shard has another name, and cannot reach the inbox.
  IF TG_TABLE_NAME = 'platform' THEN
    DELETE FROM inbox_event WHERE platform_id = OLD.id;
  END IF;
  PERFORM set_config('auditline.maintenance', before, true), set_config('search_path', path, true);
  RETURN NULL;
END $$;
