import { plainForm } from '../catalog/plain-form.js';
import { byteLength } from '../client/payload-text.js';

/** A quarter of what an event holds by default, since redaction can lengthen it. */
const MAX_BYTES = 256 * 1024;
const MAX_DEPTH = 32;
const OMITTED = '[TOO LARGE]';

/** Tried in turn: the longest text, and the most items of a list or object, that are kept. */
const ALLOWANCES = [
  { characters: MAX_BYTES, items: MAX_BYTES },
  { characters: 1024, items: 100 },
  { characters: 256, items: 20 },
];

/**
 * A mutation's arguments as they were before its resolver ran. Padding them must not keep the event out of the log, so
 * large values give way to a mark. A text goes whole, since half of a secret might not be recognised.
 */
export function copyArguments(args: object): unknown {
  for (const { characters, items } of ALLOWANCES) {
    let bytes = 0;
    const counted = <Value>(value: Value): Value => {
      bytes += byteLength(JSON.stringify(value) ?? 'null') + 1;
      return value;
    };
    const copy = (original: unknown, depth: number): unknown => {
      if (bytes > MAX_BYTES) return undefined;
      const value = plainValue(original);
      if (typeof value === 'string') return counted(value.length > characters ? OMITTED : value);
      if (typeof value !== 'object' || value === null) return counted(value);
      if (depth === MAX_DEPTH) return counted(OMITTED);
      bytes += 3;
      if (Array.isArray(value)) {
        const kept = value.slice(0, items).map((item) => copy(item, depth + 1));
        return value.length > items ? [...kept, counted(OMITTED)] : kept;
      }
      const entries = Object.entries(value);
      if (depth > 0 && entries.length > items) return counted(OMITTED);
      return Object.fromEntries(entries.map(([key, inner]) => [counted(key), copy(inner, depth + 1)]));
    };
    const copied = copy(args, 0);
    if (bytes <= MAX_BYTES) return copied;
  }
  return OMITTED;
}

/** Custom scalars parse into anything. Of an upload, only its description is kept. */
function plainValue(value: unknown): unknown {
  if (typeof value === 'bigint') return String(value);
  if (typeof value !== 'object' || value === null) return value;
  if (ArrayBuffer.isView(value)) return { size: value.byteLength };
  const { arrayBuffer, name, type, size } = value as Partial<File>;
  return typeof arrayBuffer === 'function' ? { name, type, size } : plainForm(value);
}
