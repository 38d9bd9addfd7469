-- Without defaults, so no row is rewritten. A row's bitmap of nulls has room for them, so no row grows either.
ALTER TABLE audit_event
  ADD COLUMN actor_type text,
  ADD COLUMN request_id text,
  ADD COLUMN impersonator_id text,
  ADD COLUMN target_types text[],
  ADD COLUMN target_ids text[],
  ADD COLUMN impersonator_email text,
  ADD COLUMN impersonator_name text,
  ADD COLUMN target_names text[];

-- Sampling these would copy personal details into pg_statistic, out of reach of erasure, and no plan needs them.
ALTER TABLE audit_event
  ALTER COLUMN request_id SET STATISTICS 0,
  ALTER COLUMN impersonator_id SET STATISTICS 0,
  ALTER COLUMN target_types SET STATISTICS 0,
  ALTER COLUMN target_ids SET STATISTICS 0,
  ALTER COLUMN impersonator_email SET STATISTICS 0,
  ALTER COLUMN impersonator_name SET STATISTICS 0,
  ALTER COLUMN target_names SET STATISTICS 0;

-- The first release would sign a wrong hash for a version 2 leaf and then discard its salt, after which the log could
-- never be verified. It writes its record before it changes an event, so refusing the record stops both.
CREATE FUNCTION refuse_outdated_erasure() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
  path text := current_setting('search_path');
BEGIN
  -- A Citus worker does not have the node's search path.
  PERFORM set_config('search_path', quote_ident(TG_TABLE_SCHEMA), true);
  IF EXISTS (
    SELECT FROM jsonb_array_elements(NEW.data -> 'sequences') span CROSS JOIN LATERAL (
      SELECT * FROM audit_event
      WHERE platform_id = NEW.platform_id AND sequence BETWEEN (span ->> 0)::bigint AND (span ->> 1)::bigint OFFSET 0) event
    WHERE num_nonnulls(actor_type, request_id, impersonator_id, target_ids) > 0
  ) THEN
    RAISE EXCEPTION 'This erasure covers events with fields that this release does not know. Run it on an upgraded node.';
  END IF;
  PERFORM set_config('search_path', path, true);
  RETURN NULL;
END $$;

CREATE TRIGGER outdated_erasure AFTER INSERT ON audit_event FOR EACH ROW
  WHEN (NEW.action = 'auditline.user.erased' AND NOT NEW.imported AND NOT NEW.data ? 'kept')
  EXECUTE FUNCTION refuse_outdated_erasure();
