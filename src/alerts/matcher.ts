import { createHmac } from 'node:crypto';
import { DAY_MS } from '../catalog/time.js';
import type { AlertRule } from '../generated/prisma/client.js';
import { canonicalJson } from '../integrity/canonical-json.js';
import type { Candidate, Interest } from '../log/browsing/candidates.js';
import { parseFilter } from '../log/filters/filter.js';
import type { Limit } from './bursts.js';
import { holds } from './conditions.js';
import { fieldValue, isEnvelopeField } from './fields.js';
import { type Definition, definitionOf } from './rule.js';
import { offHoursStretch, type WorkingHours } from './working-hours.js';

/** How long after its window a group is still remembered, for events that arrive late. */
const LATE_MS = DAY_MS;
const LONGEST_STRETCH_MS = 7 * DAY_MS;

/** Says which events count for a rule, and in which of its groups. */
export class Matcher {
  readonly definition: Definition;
  readonly interest: Interest;
  /** Null for a rule that alerts on each event, and so remembers nothing. */
  readonly limit: Limit | null;
  readonly memoryMs: number;
  readonly #stretches = new Map<number, number | null>();

  constructor(
    readonly rule: AlertRule,
    private readonly hashKey: Buffer,
  ) {
    this.definition = definitionOf(rule);
    const { filter, conditions, groupBy, threshold, windowSeconds, workingHours } = this.definition;
    const required = conditions.filter(({ operator }) => operator !== 'NOT_EXISTS' && operator !== 'NOT_EQUALS');
    const fields = [...groupBy, ...conditions.map(({ field }) => field)];
    this.interest = {
      after: Number(rule.position),
      filter: parseFilter(filter),
      present: required.map(({ field }) => field).filter(isEnvelopeField),
      fields: fields.filter(isEnvelopeField),
      needsData: !fields.every(isEnvelopeField),
    };
    const windowMs = windowSeconds === null ? Number.POSITIVE_INFINITY : windowSeconds * 1000;
    this.limit = windowSeconds === null && !workingHours ? null : { threshold, windowMs };
    this.memoryMs = (workingHours ? LONGEST_STRETCH_MS : windowMs) + LATE_MS;
  }

  /** The key of the group in which an event that passed the filter counts, or null if it does not count. */
  groupOf(event: Candidate): string | null {
    const { conditions, groupBy, workingHours } = this.definition;
    if (!conditions.every((condition) => holds(condition, event))) return null;
    const stretch = workingHours ? this.#stretchAt(workingHours, event.created) : 0;
    if (stretch === null) return null;
    const values = groupBy.map((field) => {
      // Whoever guesses passwords could otherwise hide behind spellings of one address.
      const isEmail = field === 'userEmail' || (field === 'user' && event.userId === null);
      if (field === 'impersonatorEmail') return event.impersonatorEmail?.toLowerCase() ?? null;
      return isEmail ? (event.userEmail?.toLowerCase() ?? null) : fieldValue(event, field);
    });
    return createHmac('sha256', this.hashKey)
      .update(canonicalJson([this.rule.id, stretch, values]))
      .digest()
      .toString('base64url', 0, 18);
  }

  /** Asking a time zone is slow, and a page of a busy log spans few minutes. */
  #stretchAt(hours: WorkingHours, time: number): number | null {
    const minute = Math.floor(time / 60_000);
    if (!this.#stretches.has(minute)) this.#stretches.set(minute, offHoursStretch(hours, time));
    return this.#stretches.get(minute) ?? null;
  }
}
