import type { Json } from '../catalog/json.js';
import { cleanText } from '../catalog/text.js';
import { badInput, quote } from '../foundation/errors.js';
import { CANDIDATE_COLUMNS, type Candidate, type CandidateField } from '../log/browsing/candidates.js';

const MAX_PATH_LENGTH = 255;

/** Checks the name of a field that a rule tests or groups by. `argument` is where the caller wrote it. */
export function parseField(field: string, argument: string): string {
  if (isEnvelopeField(field)) return field;
  if (field.length <= MAX_PATH_LENGTH && /^data(\.[^.]+)+$/.test(field)) return cleanText(field);
  throw badInput(
    `${argument}: ${quote(field)} is not a field. Use a path of up to ${MAX_PATH_LENGTH} characters into the payload, such as data.flow.id, or one of ${Object.keys(CANDIDATE_COLUMNS).join(', ')}.`,
  );
}

export function isEnvelopeField(field: string): field is CandidateField {
  return Object.hasOwn(CANDIDATE_COLUMNS, field);
}

/** Null if the event has nothing there. */
export function fieldValue(event: Candidate, field: string): Json {
  if (isEnvelopeField(field)) return event[field] ?? null;
  let value = event.data;
  for (const key of field.split('.').slice(1)) {
    if (typeof value !== 'object' || value === null || !Object.hasOwn(value, key)) return null;
    value = (Array.isArray(value) ? value[Number(key)] : value[key]) ?? null;
  }
  return value;
}
