/** Copies the loaded events into the baseline's own table, with the sources' three indexes and one for paging. */
export const CREATE_BASELINE_TABLE = `
  DROP TABLE IF EXISTS baseline_event;
  CREATE TABLE baseline_event AS
    SELECT id, platform_id, action, created, status, description, project_id, project_display_name, user_id, user_email,
      user_name, ip, user_agent, resource_type, resource_id, resource_name, data
    FROM audit_event;
  ALTER TABLE baseline_event ADD PRIMARY KEY (id);
  CREATE INDEX ON baseline_event (platform_id, project_id, user_id, action);
  CREATE INDEX ON baseline_event (platform_id, user_id, action);
  CREATE INDEX ON baseline_event (platform_id, action);
  CREATE INDEX ON baseline_event (platform_id, created, id);
  ALTER TABLE baseline_event ADD FOREIGN KEY (platform_id) REFERENCES platform ON DELETE CASCADE`;
