// Other products have columns named `targets`, `impersonator` or `requestId` too, and theirs may hold anything.

import pg from 'pg';
import { MAX_TARGETS } from '../../catalog/envelope.js';
import { isRecord } from '../../catalog/json.js';
import { badInput } from '../../foundation/errors.js';
import { isGiven, NAME_LENGTH } from '../../ingest/fields.js';
import type { Columns } from './columns.js';
import type { Choice } from './field-values.js';
import type { Field, Fields } from './fields.js';
import { follow, parsePath } from './paths.js';

/** The default of AUDITLINE_MAX_ID_LENGTH. */
const USUAL_ID_LENGTH = 255;
const TEXT_ARRAY_OID: number = 1009;

/** The keys that each part is read from, the best first. */
const PERSON = { id: ['id', 'userId'], email: ['email'], name: ['name', 'displayName'] };
const TARGET = { type: ['type', 'kind'], id: ['id', 'arn'], name: ['name', 'displayName'] };

type Parts = Record<string, unknown>;

const isText = (value: unknown) => ['string', 'number'].includes(typeof value) && String(value).trim() !== '';

/**
 * Brings the envelope's choices into the recorder's shape. A value that does not fit fills no field, and so its column
 * goes into `data`, unless `isMeant` says that it is known to be the field: then it costs the row. Without
 * `infers`, no other value fills a field.
 */
export function shapeEnvelope(choices: Map<Field, Choice>, isMeant: (field: Field) => boolean, infers: boolean): void {
  function shape(field: Field, form: string, read: (value: unknown, isId: typeof isText) => unknown): void {
    const choice = choices.get(field);
    if (!choice || choice.value === null) return;
    const sent = choice.value;
    const fits = (id: unknown) => isMeant(field) || (infers && String(id).length <= USUAL_ID_LENGTH);
    choice.value = read(sent, (id) => isText(id) && fits(id));
    if (choice.value === undefined) {
      if (isMeant(field))
        throw badInput(`${field} must be ${form}. Mend the row, or leave the column to data with --map ${field}=.`);
      choices.delete(field);
    } else if (!holdsAll(choice.value, sent)) {
      choice.from = choice.from.map((found) => ({ ...found, whole: false }));
    }
  }

  for (const field of ['actorType', 'requestId', 'impersonatorId'] as const) {
    shape(field, 'text', (value, isId) => (isId(value) ? value : undefined));
  }
  shape('impersonator', 'an id, or an object with one', (value, isId) => {
    // Unless it is meant, text could as well be a name or a flag.
    const person = isRecord(value) ? partsOf(value, PERSON) : { id: isMeant('impersonator') ? value : null };
    return isId(person.id) ? person : undefined;
  });
  shape('targets', `a list of up to ${MAX_TARGETS} objects with a type and an id`, (value, isId) => {
    const targets = [value].flat().map((item) => partsOf(item, TARGET));
    return targets.length <= MAX_TARGETS && targets.every(({ type, id }) => isId(type) && isId(id))
      ? targets
      : undefined;
  });

  const has = (field: Field) => isGiven(choices.get(field)?.value);
  for (const field of ['impersonatorId', 'impersonatorEmail', 'impersonatorName'] as const) {
    if (!has(field)) continue;
    if (has('impersonator') && isMeant(field) && !isMeant('impersonator')) choices.delete('impersonator');
    if (has('impersonatorId') && !has('impersonator')) continue;
    if (isMeant(field) && !has('impersonator')) throw badInput(`${field} needs an impersonatorId beside it.`);
    choices.delete(field);
  }
}

/** Joins an impersonator who is spread over three columns. */
export function joinImpersonator(event: Fields): void {
  if (event.impersonatorId === undefined) return;
  event.impersonator = { id: event.impersonatorId, email: event.impersonatorEmail, name: event.impersonatorName };
  for (const field of ['impersonatorId', 'impersonatorEmail', 'impersonatorName'] as const) delete event[field];
}

export const TARGET_COLUMNS = ['targetTypes', 'targetIds', 'targetNames'];

/** A dump of our own table has the targets as three arrays. */
export function targetsInTable(columns: Columns): Parts[] | undefined {
  if (!columns.has('targetids')) return undefined;
  const [types, ids, names] = TARGET_COLUMNS.map((name): unknown[] | undefined => {
    const value = columns.find(parsePath(name))[0]?.value;
    if (typeof value === 'string') return pg.types.getTypeParser(TEXT_ARRAY_OID)(value);
    return Array.isArray(value) ? value : undefined;
  });
  return ids?.map((id, at) => ({ type: types?.[at], id, name: names?.[at] }));
}

function partsOf(item: unknown, keys: Record<string, string[]>): Parts {
  const first = (names: string[]) => names.map((name) => follow(item, [name])).find(isText);
  return isRecord(item) ? Object.fromEntries(Object.entries(keys).map(([part, names]) => [part, first(names)])) : {};
}

/** Whether the field keeps every value of the column, uncut. */
function holdsAll(shaped: unknown, sent: unknown): boolean {
  const valuesOf = (all: unknown) =>
    [all].flat().flatMap((item) => (isRecord(item) ? Object.values(item) : [item]).filter(isGiven));
  const kept = valuesOf(shaped);
  return kept.length === valuesOf(sent).length && kept.every((value) => String(value).length <= NAME_LENGTH);
}
