import { createHmac } from 'node:crypto';
import { isRecord } from '../../catalog/json.js';
import { isGiven } from '../../ingest/fields.js';
import type { Columns } from './columns.js';
import { plainName } from './fields.js';
import { unpacked } from './paths.js';
import type { Reading } from './row-event.js';

/** 16 MiB. Among a million rows it takes about one for a repeat, which costs a map entry and nothing else. */
const FILTER_BITS = 2 ** 27;
const PROBES = 4;

/**
 * Ids for rows that have none, made of a row's digest and the number of identical rows before it. So they stay the
 * same when other rows are mended, added or reordered. Logs hold these ids: never change how they are made.
 *
 * Counting every row would take memory for each. So the first reading passes all of them through a Bloom filter, and
 * the second counts only those that it had seen before.
 */
export class DerivedIds {
  #seen: Uint8Array | undefined;
  readonly #repeats = new Map<number, number>();

  /** For each row of the first reading. */
  expect(digest: Buffer): void {
    this.#seen ??= new Uint8Array(FILTER_BITS / 8);
    let isRepeat = true;
    for (let probe = 0; probe < PROBES; probe++) {
      const bit = digest.readUInt32BE(probe * 4) % FILTER_BITS;
      const byte = this.#seen[bit >> 3] ?? 0;
      isRepeat &&= (byte & (1 << (bit & 7))) !== 0;
      this.#seen[bit >> 3] = byte | (1 << (bit & 7));
    }
    if (isRepeat) this.#repeats.set(digest.readUIntBE(0, 6), 0);
  }

  /** For each row of the second. */
  next(digest: Buffer): string {
    const key = digest.readUIntBE(0, 6);
    const earlier = this.#repeats.get(key);
    if (earlier !== undefined) this.#repeats.set(key, earlier + 1);
    return `row-${digest.toString('hex', 0, 16)}${earlier ? `-${earlier + 1}` : ''}`;
  }
}

/**
 * Of the row's instant and its other columns, so that neither redaction nor the choice of fields changes it. It covers
 * secrets too, and without the key a reader could test guesses at them.
 */
export function digestOfRow(key: Buffer, columns: Columns, { event, origins }: Reading): Buffer {
  const times = new Set(
    origins.flatMap(([field, { column, whole }]) => (field === 'created' && whole ? [column] : [])),
  );
  const parts = columns.all.flatMap((column) => {
    const { name, value } = column;
    const content = typeof value === 'string' ? unpacked(value.trim()) : value;
    if (times.has(column) || !isGiven(content)) return [];
    return JSON.stringify(plainName(name)) + sortedText(typeof content === 'object' ? content : String(content));
  });
  return createHmac('sha256', key)
    .update(JSON.stringify(event.created) + parts.sort().join(''))
    .digest();
}

/** The same whatever the order of the keys. It has no recursion, since nothing has limited the depth yet. */
function sortedText(root: unknown): string {
  let text = '';
  for (const waiting = [root]; waiting.length > 0; ) {
    const value = waiting.pop();
    if (Array.isArray(value)) {
      text += `[${value.length},`;
      for (const item of value) waiting.push(item);
    } else if (isRecord(value)) {
      const keys = Object.keys(value).sort();
      text += `{${keys.length},`;
      for (const key of keys) waiting.push(value[key], key);
    } else {
      text += `${JSON.stringify(value)},`;
    }
  }
  return text;
}
