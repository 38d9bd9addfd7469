import { isDeepStrictEqual } from 'node:util';
import { AuditlineError, quote } from '../foundation/errors.js';
import { remembered } from '../foundation/remembered.js';
import { canonicalJson } from '../integrity/canonical-json.js';
import type { Draft, EventContent } from '../log/appending/draft.js';
import type { StoredEvent } from '../log/stored-event.js';
import { LOOKAHEAD } from '../redaction/long-text.js';
import { givesImpersonator, givesSummary, isGiven } from './fields.js';
import type { Intake, RawEvent } from './intake.js';

const FACTS = ['action', 'status', 'projectId', 'userId', 'resourceType', 'resourceId', 'actorType'] as const;
const DETAILS = ['description', 'ip', 'userAgent', 'resourceName'] as const;
const ENRICHED = ['userEmail', 'userName', 'projectDisplayName'] as const;

/** The fields that redaction can change, or that come from the redacted payload. */
const REDACTABLE = new Set(['userId', 'resourceId', 'data', 'description', 'userAgent', 'resourceName']);

const dataTextOf = remembered((stored: StoredEvent) => canonicalJson(stored.data));

/**
 * The first field in which a repeated id differs from the stored event. That event may have been redacted by the rules
 * of format version 1, so a retry is one that matches it as a whole under either set of rules.
 */
export function firstDifference(
  input: RawEvent,
  { content, dataText }: Draft,
  stored: StoredEvent,
  intake: Pick<Intake, 'contentInFormat1'>,
): string | undefined {
  const current = differences(input, content, dataText, stored);
  if (current.length === 0) return undefined;
  const certain = current.find((field) => !REDACTABLE.has(field));
  if (certain) return certain;

  const earlier = intake.contentInFormat1(input, content);
  const inFormat1 = differences(input, earlier, canonicalJson(earlier.data), stored);
  return inFormat1.length === 0 ? undefined : (current.find((field) => inFormat1.includes(field)) ?? current[0]);
}

/**
 * What the service filled in (the time, names from the directory, the summary) may differ on a retry and is left out, as are details
 * that have since been erased.
 */
function differences(input: RawEvent, content: EventContent, dataText: string, stored: StoredEvent): string[] {
  const differs = (field: keyof EventContent) =>
    content[field] !== stored[field] && !isDeepStrictEqual(content[field], stored[field]);
  const fields: string[] = FACTS.filter(differs);
  // A retry may come with another request, and then leaves this out.
  if (differs('requestId') && isGiven(input.requestId)) fields.push('requestId');
  if (differs('impersonatorId')) fields.push('impersonator');
  if (differs('targetIds') || differs('targetTypes')) fields.push('targets');
  if (isGiven(input.created) && content.created.getTime() !== stored.created.getTime()) fields.push('created');
  if (stored.erasedBy !== null) return fields;
  if (dataText !== dataTextOf(stored)) fields.push('data');
  if (differs('targetNames')) fields.push('targets');
  if (differs('impersonatorEmail') && givesImpersonator(input, 'email')) fields.push('impersonator');
  if (differs('impersonatorName') && givesImpersonator(input, 'name')) fields.push('impersonator');
  if (differs('summary') && givesSummary(input)) fields.push('summary');
  return [
    ...fields,
    ...DETAILS.filter((field) => differs(field) && !isSameStart(input[field], content[field], stored[field])),
    ...ENRICHED.filter((field) => isGiven(input[field]) && differs(field)),
  ];
}

/** Format version 1 read the whole of a very long text, so it may have stored what follows a very long secret. */
function isSameStart(sent: unknown, start: string | null, stored: string | null): boolean {
  return typeof sent === 'string' && sent.length > LOOKAHEAD && !!start && !!stored?.startsWith(start);
}

export function repeatConflict(id: string, field: string): AuditlineError {
  return new AuditlineError(
    'CONFLICT',
    `id: ${quote(id)} is already stored with another ${field}. Give a new event a new id.`,
  );
}
