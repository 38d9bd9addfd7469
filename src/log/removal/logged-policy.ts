// A platform's retention and legal hold as its log has them. The platform's row can be edited and put back without a
// trace; the log cannot. The events that set the policy expire like any other, so each purge record carries it on.

import { z } from 'zod';
import { type Sql, textArray } from '../../db/sql.js';
import { PURGE_ACTION } from '../../integrity/removal.js';
import { findBySequences } from '../lookup.js';
import type { StoredEvent } from '../stored-event.js';

const POLICY_ACTIONS = ['auditline.platform.created', 'auditline.platform.updated'];

// Purge records store this. `retentionDays` is the platform's own, and each `SetAt` is a sequence, or 0 if unknown.
const loggedPolicy = z.object({
  retentionDays: z.int().nullable(),
  retentionSetAt: z.int(),
  legalHold: z.boolean(),
  holdSetAt: z.int(),
});
export type LoggedPolicy = z.infer<typeof loggedPolicy>;

export const NO_POLICY: LoggedPolicy = { retentionDays: null, retentionSetAt: 0, legalHold: false, holdSetAt: 0 };

const settings = loggedPolicy.pick({ retentionDays: true, legalHold: true });
const change = z.object({ before: settings.nullable(), after: settings });
const purgeTerms = z.object({ retentionDays: z.int(), policy: loggedPolicy.optional() });

type PolicyEvent = Pick<StoredEvent, 'sequence' | 'action' | 'imported' | 'data'>;

/** Nobody but the service can record these actions, though anybody's file can hold them. */
export function isAboutPolicy({ action, imported }: PolicyEvent): boolean {
  return !imported && (action === PURGE_ACTION || POLICY_ACTIONS.includes(action));
}

/** The policy that a purge record states. The first release's records state none. */
export function statedPolicyOf({ action, data }: PolicyEvent): LoggedPolicy | undefined {
  return action === PURGE_ACTION ? purgeTerms.safeParse(data).data?.policy : undefined;
}

/** Only what an event changes counts, or renaming the platform would make an edit to its row official. */
export function policyAfter(policy: LoggedPolicy, event: PolicyEvent): LoggedPolicy {
  if (!isAboutPolicy(event)) return policy;
  const { before, after } = change.safeParse(event.data).data ?? {};
  const set = statedPolicyOf(event) ?? {
    ...(after ?? NO_POLICY),
    retentionSetAt: after && before?.retentionDays !== after.retentionDays ? event.sequence : -1,
    holdSetAt: after && before?.legalHold !== after.legalHold ? event.sequence : -1,
  };
  const { retentionDays, retentionSetAt } = set.retentionSetAt >= policy.retentionSetAt ? set : policy;
  const { legalHold, holdSetAt } = set.holdSetAt >= policy.holdSetAt ? set : policy;
  return { retentionDays, retentionSetAt, legalHold, holdSetAt };
}

/** Undefined if the events say nothing about the period, which cannot be in a whole log. */
export function loggedPolicyOf(
  found: readonly PolicyEvent[],
  row: { retentionDays: number | null },
): LoggedPolicy | undefined {
  // The look-up went by columns that may have been edited for that moment.
  const events = found.filter(isAboutPolicy);
  const policy = events.reduce(policyAfter, NO_POLICY);
  const record = events.find(({ action }) => action === PURGE_ACTION);
  const terms = purgeTerms.safeParse(record?.data).data;
  // A change that an erasure has emptied may have set anything, so the row is believed until a record states it.
  const emptiedAt =
    events.findLast((event) => event !== record && !change.safeParse(event.data).success)?.sequence ?? 0;
  const statedAt = (terms?.policy && record?.sequence) || 0;
  const legalHold = policy.legalHold && emptiedAt <= Math.max(policy.holdSetAt, statedAt);
  if (emptiedAt > Math.max(policy.retentionSetAt, statedAt))
    return { ...policy, legalHold, retentionDays: row.retentionDays };
  if (policy.retentionSetAt > 0 || statedAt > 0) return { ...policy, legalHold };
  // A record of the first release has the period that was applied, but not whether that was the default.
  return terms && { ...policy, legalHold, retentionDays: row.retentionDays === null ? null : terms.retentionDays };
}

// OFFSET 0 keeps the planner on the index by action.
const OWN_EVENTS = `(
    SELECT sequence, imported, data FROM audit_event WHERE platform_id = $1 AND action = ANY($2::text[]) OFFSET 0) event
  WHERE NOT imported AND sequence > $3 AND sequence <= $4`;

/** The sequences in (after, through] at which the platform's settings changed. */
export async function findPolicyChanges(sql: Sql, platformId: string, after: number, through: number) {
  const values = [platformId, textArray(POLICY_ACTIONS), after, through];
  const rows = await sql.query<{ sequence: number }>(`SELECT sequence FROM ${OWN_EVENTS} ORDER BY sequence`, values);
  return rows.map(({ sequence }) => sequence);
}

/** The changes that are still stored, and then the last purge record: if any states the policy, the last that does. */
export async function readPolicyEvents(sql: Sql, platformId: string, through: number): Promise<StoredEvent[]> {
  const changes = await findBySequences(sql, platformId, await findPolicyChanges(sql, platformId, 0, through));
  // Read second, so that it covers any change that a purge has just removed.
  const [last] = await sql.query<{ sequence: number | null }>(
    `SELECT coalesce(
       (SELECT sequence FROM (SELECT sequence, data FROM ${OWN_EVENTS} ORDER BY sequence DESC OFFSET 0) record
        WHERE data ? 'policy' LIMIT 1),
       (SELECT max(sequence) FROM ${OWN_EVENTS})) AS sequence`,
    [platformId, textArray([PURGE_ACTION]), 0, through],
  );
  return last?.sequence ? [...changes, ...(await findBySequences(sql, platformId, [last.sequence]))] : changes;
}
