import { z } from 'zod';
import type { Sql } from '../db/sql.js';
import type { TreeHead } from '../integrity/checkpoint.js';
import { ERASURE_ACTION, openStatement, type Range } from '../integrity/removal.js';
import { findBySequences } from '../log/lookup.js';
import type { StoredEvent } from '../log/stored-event.js';
import { readProvenLeaves } from '../log/tree/proven-leaves.js';
import { soundEvents } from './verify/sound-events.js';

const listing = z.object({ sequences: z.array(z.tuple([z.int(), z.int()])) });

/** Tells which copies of events are those that a checkpoint signs, whatever the database held while they were read. */
export class ProvenLog {
  /** What each erasure record lists, by its sequence. */
  readonly #erasures = new Map<number, Range[]>();

  constructor(
    private readonly sql: Sql,
    private readonly platformId: string,
    private readonly checkpoint: TreeHead,
    private readonly publicKey: Buffer,
  ) {}

  get size(): number {
    return this.checkpoint.size;
  }

  /** Those of the events that are genuine, in the same order. */
  async prove(events: readonly StoredEvent[]): Promise<StoredEvent[]> {
    const sequences = events.map(({ sequence }) => sequence);
    const leaves = await readProvenLeaves(this.sql, this.platformId, this.checkpoint, sequences);
    const proven: StoredEvent[] = [];
    for (const event of await soundEvents(this.sql, this.publicKey, events)) {
      if (!leaves.get(event.sequence)?.equals(event.leafHash)) continue;
      if (event.erasedBy === null || (await this.#isErased(event.sequence, event.erasedBy))) proven.push(event);
    }
    return proven;
  }

  /** Stripping an event's details leaves its hash intact, and the archive would then keep the stripped copy. */
  async #isErased(sequence: number, by: number): Promise<boolean> {
    let ranges = this.#erasures.get(by);
    if (!ranges) {
      const [record] = await findBySequences(this.sql, this.platformId, [by]);
      const isRecord = record?.action === ERASURE_ACTION && !record.imported && record.erasedBy === null;
      // A signature vouches for one that is newer than the checkpoint, and the checkpoint for one of an earlier key.
      const isSigned = openStatement([this.publicKey], ERASURE_ACTION, this.platformId, record?.data) !== undefined;
      const isSound = isRecord && (isSigned || (await this.prove([record])).length > 0);
      ranges = (isSound && listing.safeParse(record.data).data?.sequences) || [];
      this.#erasures.set(by, ranges);
    }
    return ranges.some(([first, last]) => first <= sequence && sequence <= last);
  }
}
