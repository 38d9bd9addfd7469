import { createHash, type Hash } from 'node:crypto';
import {
  ERASURE_ACTION,
  isRemovalRecord,
  type Leaf,
  openStatement,
  PURGE_ACTION,
  type RemovalAction,
} from '../../integrity/removal.js';
import type { HashedEvent } from '../../log/tree/recomputed-leaf.js';
import { Fault } from './fault.js';

/** A signed record, and how far the walk has come through the sequences that it covers. */
interface Removal {
  sequence: number;
  action: string;
  /** First and last of each range, in turn. */
  bounds: Float64Array;
  at: number;
  leavesDigest: string;
  /** Absent if the walk has already passed some of the leaves. */
  leaves?: Hash;
}

export interface Claims extends Leaf {
  purgedBy?: number | null;
  erasedBy?: number | null;
}

/**
 * Holds every purged and erased event to a signed record. A record comes later in the log than what it covers, so
 * records are admitted before the walk; each then waits at the next sequence that it covers.
 */
export class Removals {
  readonly #waiting = new Map<number, Removal[]>();
  /** Whether each record that was offered is signed. */
  readonly #signed = new Map<number, boolean>();

  constructor(private readonly publicKeys: readonly Buffer[]) {}

  has(sequence: number): boolean {
    return this.#signed.has(sequence);
  }

  /** `walked` is the last sequence visited, for a record that was written while the walk was under way. */
  admit(record: HashedEvent, walked = 0): void {
    const { sequence, action, platformId, data } = record;
    if (!isRemovalRecord(record) || this.has(sequence)) return;
    const statement = openStatement(this.publicKeys, action, platformId, data);
    this.#signed.set(sequence, statement !== undefined);
    if (!statement) return;
    const bounds = Float64Array.from(statement.sequences.flat());
    const leaves = (bounds[0] ?? 0) > walked ? createHash('sha256') : undefined;
    this.#advance({ sequence, action, bounds, at: 0, leavesDigest: statement.leavesDigest, leaves }, walked);
  }

  /** Call for every sequence, in order. */
  visit({ sequence, leafHash, purgedBy, erasedBy }: Claims): void {
    if (this.#signed.get(sequence) === false) {
      throw new Fault(sequence, 'this record of a purge or erasure is not signed by the signing key.');
    }
    const covering = this.#waiting.get(sequence);
    if (purgedBy != null) this.#checkClaim(sequence, PURGE_ACTION, purgedBy, covering);
    if (erasedBy != null) this.#checkClaim(sequence, ERASURE_ACTION, erasedBy, covering);
    if (!covering) return;
    this.#waiting.delete(sequence);
    for (const removal of covering) {
      removal.leaves?.update(leafHash);
      if (
        !this.#advance(removal, sequence) &&
        removal.leaves &&
        removal.leaves.digest('base64') !== removal.leavesDigest
      ) {
        const problem = `these are not the events that the record at sequence ${removal.sequence} removed.`;
        throw new Fault(removal.bounds[0] ?? sequence, problem, sequence);
      }
    }
  }

  #checkClaim(sequence: number, action: RemovalAction, by: number, covering: Removal[] = []): void {
    if (covering.some((removal) => removal.sequence === by && removal.action === action)) return;
    const [done, deed] = action === PURGE_ACTION ? ['purged', 'purge'] : ['erased', 'erasure'];
    const reason =
      this.#signed.get(by) === false
        ? 'is not signed by the signing key'
        : `is missing or records no ${deed} of this event`;
    throw new Fault(sequence, `the event is marked as ${done} by sequence ${by}, which ${reason}.`);
  }

  /** False if it covers nothing after `walked`. */
  #advance(removal: Removal, walked: number): boolean {
    const { bounds } = removal;
    while ((bounds[removal.at + 1] ?? Number.POSITIVE_INFINITY) <= walked) removal.at += 2;
    const first = bounds[removal.at];
    if (first === undefined) return false;
    const next = Math.max(first, walked + 1);
    this.#waiting.set(next, [...(this.#waiting.get(next) ?? []), removal]);
    return true;
  }
}
