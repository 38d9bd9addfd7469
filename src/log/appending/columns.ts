// The columns that an append takes from each draft.
import { arrayLiteral } from '../../db/sql.js';
import type { BareDraft } from './draft.js';

export type Column = [name: string, type: string, value: (draft: BareDraft) => string | null];

export const COLUMNS: Column[] = [
  ['id', 'text', ({ content }) => content.id],
  ['action', 'text', ({ content }) => content.action],
  ['status', 'text', ({ content }) => content.status],
  ['created', 'timestamptz', ({ content }) => content.created.toISOString()],
  ['imported', 'boolean', ({ content }) => String(content.imported)],
  ['project_id', 'text', ({ content }) => content.projectId],
  ['user_id', 'text', ({ content }) => content.userId],
  ['resource_type', 'text', ({ content }) => content.resourceType],
  ['resource_id', 'text', ({ content }) => content.resourceId],
  ['recorded_by', 'text', ({ content }) => content.recordedBy],
  ['recorded_by_name', 'text', ({ content }) => content.recordedByName],
  ['summary', 'text', ({ content }) => content.summary],
  ['description', 'text', ({ content }) => content.description],
  ['project_display_name', 'text', ({ content }) => content.projectDisplayName],
  ['user_email', 'text', ({ content }) => content.userEmail],
  ['user_name', 'text', ({ content }) => content.userName],
  ['ip', 'text', ({ content }) => content.ip],
  ['address', 'inet', ({ content }) => content.address],
  ['user_agent', 'text', ({ content }) => content.userAgent],
  ['resource_name', 'text', ({ content }) => content.resourceName],
  ['data', 'jsonb', (draft) => draft.dataText],
  ['search', 'text', (draft) => draft.search],
  ['size', 'integer', (draft) => String(draft.size)],
];

export const ENVELOPE_COLUMNS: Column[] = [
  ['actor_type', 'text', ({ content }) => content.actorType],
  ['request_id', 'text', ({ content }) => content.requestId],
  ['impersonator_id', 'text', ({ content }) => content.impersonatorId],
  ['impersonator_email', 'text', ({ content }) => content.impersonatorEmail],
  ['impersonator_name', 'text', ({ content }) => content.impersonatorName],
  ['target_types', 'text[]', ({ content }) => arrayLiteral(content.targetTypes)],
  ['target_ids', 'text[]', ({ content }) => arrayLiteral(content.targetIds)],
  ['target_names', 'text[]', ({ content }) => arrayLiteral(content.targetNames)],
];
