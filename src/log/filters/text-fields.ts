// The texts of an event that a query's fields look at, in memory and in SQL. The search index stores them.
import type { FlatEnvelope } from '../../catalog/envelope.js';
import { leafVersion } from '../../integrity/leaf.js';
import type { QueryField } from '../../query/fields.js';
import { ENVELOPE_COLUMNS, type StoredEvent } from '../stored-event.js';

export type TextField = Exclude<QueryField, 'created' | 'status'>;

export type Described = Pick<
  StoredEvent,
  | 'action'
  | 'status'
  | 'userId'
  | 'userEmail'
  | 'userName'
  | 'ip'
  | 'address'
  | 'userAgent'
  | 'recordedBy'
  | 'recordedByName'
  | 'projectId'
  | 'projectDisplayName'
  | 'resourceType'
  | 'resourceId'
  | 'resourceName'
  | 'search'
  | keyof FlatEnvelope
>;

/** Selects a `Described`. */
export const DESCRIBED_COLUMNS = `
  action, status, user_id AS "userId", user_email AS "userEmail", user_name AS "userName", ip, address,
  user_agent AS "userAgent", recorded_by AS "recordedBy", recorded_by_name AS "recordedByName", project_id AS "projectId",
  project_display_name AS "projectDisplayName", resource_type AS "resourceType", resource_id AS "resourceId",
  resource_name AS "resourceName", search, ${ENVELOPE_COLUMNS}`;

export interface Texts {
  of(event: Described): (string | null)[];
  /** An array of text. */
  sql: string;
  /** The one column in that array, if that is all. It is compared several times faster. */
  column?: string;
}

export const TEXT_FIELDS: Record<TextField, Texts> = {
  action: { of: (event) => [event.action], sql: 'ARRAY[action]', column: 'action' },
  actor: {
    of: (event) => [event.userId, event.userEmail, event.userName],
    sql: 'ARRAY[user_id, user_email, user_name]',
  },
  actorType: { of: (event) => [event.actorType], sql: 'ARRAY[actor_type]' },
  impersonator: {
    of: (event) => [event.impersonatorId, event.impersonatorEmail, event.impersonatorName],
    sql: 'ARRAY[impersonator_id, impersonator_email, impersonator_name]',
  },
  request: { of: (event) => [event.requestId], sql: 'ARRAY[request_id]' },
  ip: { of: (event) => [event.ip], sql: 'ARRAY[ip]' },
  key: {
    of: (event) => [event.recordedBy, event.recordedBy.replace(/^key:/, ''), event.recordedByName],
    sql: `ARRAY[recorded_by, regexp_replace(recorded_by, '^key:', ''), recorded_by_name]`,
  },
  project: {
    of: (event) => [event.projectId, event.projectDisplayName],
    sql: 'ARRAY[project_id, project_display_name]',
  },
  target: {
    of: (event) => [event.resourceId, event.resourceName, ...(event.targetIds ?? []), ...(event.targetNames ?? [])],
    sql: '(ARRAY[resource_id, resource_name] || target_ids || target_names)',
  },
  type: {
    of: (event) => [event.resourceType, ...(event.targetTypes ?? [])],
    sql: '(ARRAY[resource_type] || target_types)',
  },
};

/** Besides the payload, a bare word is looked for in these. The `search` column has the rest. */
export const WORDED: Texts = {
  of: (event) =>
    leafVersion(event) === 1
      ? [event.userAgent]
      : [event.userAgent, event.actorType, event.requestId, ...TEXT_FIELDS.impersonator.of(event)].concat(
          event.targetTypes ?? [],
          event.targetIds ?? [],
          event.targetNames ?? [],
        ),
  sql: `(CASE WHEN num_nonnulls(actor_type, request_id, impersonator_id, target_ids) = 0 THEN ARRAY[user_agent]
    ELSE ARRAY[user_agent, actor_type, request_id, impersonator_id, impersonator_email, impersonator_name]
      || target_types || target_ids || target_names END)`,
};
