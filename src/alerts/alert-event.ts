import { ALERT_ACTION } from '../catalog/actions.js';
import type { Json } from '../catalog/json.js';
import { cut, NAME_LENGTH } from '../ingest/fields.js';
import type { ServiceEvent } from '../ingest/trail.js';
import type { Candidate, Evidence } from '../log/browsing/candidates.js';
import type { Burst } from './bursts.js';
import { fieldValue } from './fields.js';
import type { Matcher } from './matcher.js';
import { asResource } from './rule.js';

const NAMED_EVENTS = 100;

export interface Alert extends Burst {
  matcher: Matcher;
  /** The event that reached the threshold. */
  trigger: Candidate;
}

export function evidenceNeeded({ sequences, trigger }: Alert): number[] {
  return [...sequences.slice(0, NAMED_EVENTS), trigger.sequence];
}

/**
 * Whatever names a person comes from the trigger, and the payload holds the trigger's user as whole values, which is
 * what erasure looks for. The user is not the alert's `userId`: that would show it to them in `myAuditEvents`.
 */
export function alertEvent({ matcher, trigger, span, sequences }: Alert, evidence: Evidence): ServiceEvent {
  const { id, preset } = matcher.rule;
  const { name, severity, groupBy, threshold, windowSeconds } = matcher.definition;
  const { action, userId, userEmail, resourceId } = trigger;
  const stored = evidence.get(trigger.sequence);
  // It may have been erased since it was read.
  const details = stored && !stored.erased;
  const group = details ? groupBy.map((field): [string, Json] => [field, bounded(fieldValue(trigger, field))]) : [];
  const named = group
    .filter(([, value]) => value !== null)
    .map(([field, value]) => `${field} ${(field === 'user' && userEmail) || shownText(value)}`);
  const count = sequences.length;
  const what = count === 1 ? action : `${count} events`;
  return {
    action: ALERT_ACTION,
    description: `${name} (${severity}): ${what}${named.length > 0 ? ` for ${named.join(', ')}` : ''}`,
    ...asResource(matcher.rule),
    projectId: count === 1 || groupBy.includes('projectId') ? trigger.projectId : null,
    data: {
      rule: { id, name, preset, threshold, windowSeconds },
      severity,
      group: Object.fromEntries(group),
      count,
      from: new Date(span[0]).toISOString(),
      to: new Date(span[1]).toISOString(),
      eventIds: sequences.slice(0, NAMED_EVENTS).flatMap((sequence) => evidence.get(sequence)?.id ?? []),
      trigger: { id: stored?.id ?? null, action, ...(details && { userId, userEmail, resourceId }) },
    },
  };
}

/** As an alert's description has it. */
export function shownText(value: Json): string {
  return typeof value === 'string' ? value : JSON.stringify(value);
}

/** An object is never cut to text, in which erasure would not recognise its values. */
function bounded(value: Json): Json {
  if (typeof value === 'string') return cut(value, NAME_LENGTH);
  return shownText(value).length <= NAME_LENGTH ? value : '[TOO LARGE]';
}
