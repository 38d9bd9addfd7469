import { EVENT_STATUSES } from '../../catalog/status.js';
import { FacetTotalsDocument, RecentNamesDocument } from '../generated/operations.js';
import type { Session } from '../session/session.js';
import type { Filter, ListField } from './filter.js';

export interface FacetOption {
  value: string;
  count?: number;
}

/** The values worth offering for a field. Counts honour the filter's other fields. */
export async function loadOptions(
  session: Session,
  field: ListField,
  filter: Filter,
  signal: AbortSignal,
): Promise<FacetOption[]> {
  if (field === 'status') return EVENT_STATUSES.map((value) => ({ value }));
  if (field === 'ip') return [];
  if (field === 'projectId' || field === 'userId') await learnNames(session, signal);
  if (field === 'projectId' || field === 'resourceId') {
    const { names } = session;
    const byName = (a: string, b: string) => names.of(field, a).localeCompare(names.of(field, b));
    return names
      .known(field)
      .sort(byName)
      .map((value) => ({ value }));
  }
  const wanted = { action: false, resourceType: false, userId: false, [field]: true };
  const variables = { filter: { ...filter, [field]: null }, ...wanted };
  const { auditEventStats: totals } = await session.api.request(FacetTotalsDocument, variables, signal);
  for (const { value, user } of totals.byUser ?? []) session.names.learn('userId', value, user?.email ?? user?.name);
  return totals.byAction ?? totals.byResourceType ?? totals.byUser ?? [];
}

/** The API lists no projects, and a user need not be in the directory, but events name both. */
async function learnNames({ api, names, ownOnly }: Session, signal: AbortSignal): Promise<void> {
  const { all, own, directory } = await api.request(RecentNamesDocument, { own: ownOnly }, signal);
  for (const event of directory?.nodes ?? []) names.learn('projectId', event.resourceId, event.resourceName);
  for (const event of (all ?? own)?.nodes ?? []) {
    names.learn('projectId', event.projectId, event.projectDisplayName);
    names.learn('userId', event.userId, event.userEmail ?? event.userName);
  }
}
