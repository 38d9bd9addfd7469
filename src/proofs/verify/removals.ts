import { createHash, type Hash } from 'node:crypto';
import { type ErasureTerms, termsOf, vouchesFor } from '../../integrity/erasure.js';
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
  terms?: ErasureTerms;
  /** Whether it was there before any row was read. Otherwise a row may have been read just before it took effect. */
  settled: boolean;
}

export interface Claims extends Leaf {
  purgedBy?: number | null;
  erasedBy?: number | null;
  keptDigest?: string;
  /** Only the database has this. */
  actorErased?: boolean | null;
}

/**
 * Holds every purged and erased event to a signed record. A record comes later in the log than what it covers, so
 * records are admitted before the walk; each then waits at the next sequence that it covers.
 */
export class Removals {
  readonly #waiting = new Map<number, Removal[]>();
  /** Whether each record that was offered is signed. */
  readonly #signed = new Map<number, boolean>();
  readonly #admitted = new Map<number, Removal>();
  /** The leaves that erasures were decided on, by sequence. */
  readonly #sources = new Map<number, { leafHash: string; record: number }[]>();

  constructor(private readonly publicKeys: readonly Buffer[]) {}

  has(sequence: number): boolean {
    return this.#signed.has(sequence);
  }

  /** `walked` is the last sequence visited, for a record that was written while the walk was under way. */
  admit(record: HashedEvent, walked?: number): void {
    const { sequence, action, platformId, data } = record;
    if (!isRemovalRecord(record) || this.has(sequence)) return;
    const statement = openStatement(this.publicKeys, action, platformId, data);
    this.#signed.set(sequence, statement !== undefined);
    if (!statement) return;
    const bounds = Float64Array.from(statement.sequences.flat());
    const leaves = (bounds[0] ?? 0) > (walked ?? 0) ? createHash('sha256') : undefined;
    const terms = action === ERASURE_ACTION ? termsOf(statement) : undefined;
    // A copy at another sequence would pass for a later erasure.
    if (terms && terms.sequence !== sequence) return void this.#signed.set(sequence, false);
    for (const [source, leafHash] of Object.entries(terms?.sources ?? {})) {
      const known = this.#sources.get(Number(source)) ?? [];
      if (known.some((other) => other.leafHash === leafHash)) continue;
      this.#sources.set(Number(source), [...known, { leafHash, record: sequence }]);
    }
    const { leavesDigest } = statement;
    const settled = walked === undefined;
    const removal = { sequence, action, bounds, at: 0, leavesDigest, leaves, terms, settled };
    this.#admitted.set(sequence, removal);
    this.#advance(removal, walked ?? 0);
  }

  /** Call for every sequence, in order. */
  visit(claims: Claims): void {
    const { sequence, leafHash, purgedBy, erasedBy } = claims;
    if (this.#signed.get(sequence) === false) {
      throw new Fault(sequence, 'this record of a purge or erasure is not signed by the signing key.');
    }
    const covering = this.#waiting.get(sequence);
    if (purgedBy != null) this.#checkClaim(sequence, PURGE_ACTION, purgedBy, covering);
    if (erasedBy != null) this.#checkClaim(sequence, ERASURE_ACTION, erasedBy, covering);
    const misled = this.#sources.get(sequence)?.find((source) => source.leafHash !== leafHash.toString('base64'));
    if (misled) {
      throw new Fault(
        sequence,
        `the erasure at sequence ${misled.record} was decided on an edited form of this event.`,
      );
    }
    if (!covering) return;
    checkErasures(claims, covering);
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

  /** Holds another form of an event that was visited already to the record that it names. */
  revisit(claims: Claims): void {
    const { sequence, purgedBy, erasedBy } = claims;
    const covering = [purgedBy, erasedBy]
      .flatMap((by) => this.#admitted.get(by ?? 0) ?? [])
      .filter(({ bounds }) =>
        bounds.some((first, at) => at % 2 === 0 && first <= sequence && sequence <= (bounds[at + 1] ?? 0)),
      );
    if (purgedBy != null) this.#checkClaim(sequence, PURGE_ACTION, purgedBy, covering);
    if (erasedBy != null) this.#checkClaim(sequence, ERASURE_ACTION, erasedBy, covering);
    checkErasures(claims, covering);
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

/** An event must be as the last of its erasures left it, and each of them must have started from the one before. */
function checkErasures(claims: Claims, covering: Removal[]): void {
  const { sequence, erasedBy, purgedBy } = claims;
  const undone = (by: number) => new Fault(sequence, `its erasure at sequence ${by} was undone.`);
  let last: number | undefined;
  for (const { terms, settled } of covering.toSorted((a, b) => a.sequence - b.sequence)) {
    if (!terms || !settled) continue;
    if (last !== undefined && terms.previous[sequence] !== last) throw undone(last);
    last = terms.sequence;
  }
  if (purgedBy != null) return;
  if (last !== undefined && (erasedBy ?? 0) < last) throw undone(last);
  const named = covering.find((removal) => removal.sequence === erasedBy);
  if (named && !vouchesFor(named.terms, claims)) {
    throw new Fault(
      sequence,
      `its details are not those that the erasure at sequence ${erasedBy} left. They were edited.`,
    );
  }
}
