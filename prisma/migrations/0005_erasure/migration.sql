-- Without a default, so no row is rewritten.
ALTER TABLE audit_event ADD COLUMN actor_erased boolean;
