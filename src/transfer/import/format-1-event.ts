// What the first release made of a row. Only for recognising what it stored, so nothing here may change.

import { hash } from 'node:crypto';
import { isGiven } from '../../ingest/fields.js';
import type { Intake } from '../../ingest/intake.js';
import { parseJson } from '../../ingest/json-text.js';
import { canonicalJson } from '../../integrity/canonical-json.js';
import { unescapeCellInFormat1 } from '../spreadsheet-text.js';
import { type Fields, plainName } from './fields.js';
import type { Row } from './row.js';
import type { TimeReader } from './row-times.js';

const FIELD_OF = new Map(
  `id action,actionType created,createdAt status description projectId projectDisplayName userId,actorId userEmail
   userName,actor,actorUsername ip,ipAddress userAgent resourceType resourceId resourceName data,payload,metadata`
    .split(/\s+/)
    .map((names) => names.split(','))
    .flatMap((names) => names.map((name) => [plainName(name), names[0] as keyof Fields] as const)),
);
const PROSE = new Set(['description', 'projectDisplayName', 'userName', 'userAgent', 'resourceName']);
const SIGNS_OF_EXPORT = new Set(['sequence', 'received', 'summary', 'recordedby']);

/** Undefined if that release cannot have stored the row. */
export function eventInFormat1({ names, values, cells }: Row, readTime: TimeReader): Fields | undefined {
  const plain = names.map(plainName);
  const isEscaped = !plain.includes('leafhash') && plain.some((name) => SIGNS_OF_EXPORT.has(name));
  const event: Fields = {};
  for (const [index, name] of plain.entries()) {
    const field = FIELD_OF.get(name);
    const given = values[index];
    if (!field || (!isGiven(given) && (cells || field !== 'data'))) continue;
    const value = cells ? readCell(String(given), field, isEscaped) : given;
    if (value === null) continue;
    if (field in event && event[field] !== value) return undefined;
    event[field] = value;
  }
  if (event.action === undefined || event.created === undefined) return undefined;
  try {
    event.created = readTime(event.created);
    if (cells && typeof event.data === 'string') event.data = parseJson(event.data);
    return event;
  } catch {
    return undefined;
  }
}

function readCell(cell: string, field: string, isEscaped: boolean): string | null {
  const trimmed = cell.trim();
  if (isEscaped) return field === 'status' ? trimmed : unescapeCellInFormat1(cell);
  if (cell === '\\N') return null;
  if (PROSE.has(field)) return cell;
  return trimmed === '' || trimmed === 'NULL' ? null : trimmed.replace(/^="([^"]*)"$/, '$1');
}

export function digestInFormat1(intake: Intake, { data, ...envelope }: Fields): Buffer {
  return hash('sha256', canonicalJson([intake.payloadInFormat1(envelope), intake.payloadInFormat1(data)]), 'buffer');
}
