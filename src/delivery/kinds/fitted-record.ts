import { unicodeEscape } from '../../catalog/text.js';
import { cut } from '../../ingest/fields.js';
import type { EventRecord } from '../../log/event-record.js';

/** Enough to find the whole event. */
const IDENTITY = ['id', 'platformId', 'sequence', 'action', 'created', 'received', 'status'];

/**
 * The event as one line of JSON within `maxBytes`, for a receiver that would otherwise cut it wherever it likes. One
 * that is too large says `truncated: true`. First its payload gives way to `dataStart`, then its texts are shortened,
 * and at last only its identity is left.
 */
export function fittedRecord(record: EventRecord, maxBytes: number): string {
  const fits = (text: string) => Buffer.byteLength(text) <= maxBytes;
  const whole = oneLine(record);
  if (fits(whole)) return whole;

  const payload = JSON.stringify(record.data);
  const rest = { ...record, data: {}, truncated: true };
  for (let length = Math.min(payload.length, maxBytes); length > 0; length = Math.floor(length * 0.7)) {
    const text = oneLine({ ...rest, dataStart: cut(payload, length) });
    if (fits(text)) return text;
  }
  const identity = Object.fromEntries(Object.entries(record).filter(([key]) => IDENTITY.includes(key)));
  const shortened = [
    oneLine(rest, 200, IDENTITY),
    oneLine({ ...rest, targets: undefined }, 50, IDENTITY),
    oneLine({ ...identity, truncated: true }),
  ];
  return shortened.find(fits) ?? oneLine({ ...identity, truncated: true }, 100, ['platformId']);
}

function oneLine(value: object, textLength?: number, spared: string[] = []): string {
  const shorten = (key: string, item: unknown) =>
    textLength && typeof item === 'string' && !spared.includes(key) ? cut(item, textLength) : item;
  // JSON leaves these as they are, and some receivers take them for the end of a line.
  return JSON.stringify(value, textLength ? shorten : undefined).replace(/[\u007f-\u009f\u2028\u2029]/g, unicodeEscape);
}
