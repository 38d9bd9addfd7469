import { hash } from 'node:crypto';
import type { Intake } from '../../ingest/intake.js';
import { canonicalJson } from '../../integrity/canonical-json.js';
import type { Fields } from './row-event.js';

/** 16 MiB. Among a million rows it takes about one for a repeat, which costs a map entry and nothing else. */
const FILTER_BITS = 2 ** 27;
const PROBES = 4;

/**
 * Ids for rows that have none, made of a row's content and the number of identical rows before it. So they stay the
 * same when other rows are mended, added or reordered. Logs hold these ids: never change how they are made.
 *
 * Counting every row would take memory for each. So the first reading passes all of them through a Bloom filter, and
 * the second counts only those that it had seen before.
 */
export class DerivedIds {
  #seen: Uint8Array | undefined;
  readonly #repeats = new Map<number, number>();

  constructor(private readonly intake: Intake) {}

  /** For each row of the first reading. */
  expect(event: Fields): void {
    this.#seen ??= new Uint8Array(FILTER_BITS / 8);
    const digest = this.#digestOf(event);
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
  next(event: Fields): string {
    const digest = this.#digestOf(event);
    const key = digest.readUIntBE(0, 6);
    const earlier = this.#repeats.get(key);
    if (earlier !== undefined) this.#repeats.set(key, earlier + 1);
    return `row-${digest.toString('hex', 0, 16)}${earlier ? `-${earlier + 1}` : ''}`;
  }

  /** Of the redacted row, or the id would let a reader test guesses at a password. */
  #digestOf({ data, ...envelope }: Fields): Buffer {
    return hash(
      'sha256',
      canonicalJson([this.intake.payloadInFormat1(envelope), this.intake.payloadInFormat1(data)]),
      'buffer',
    );
  }
}
