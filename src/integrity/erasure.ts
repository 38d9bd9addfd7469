// What the record of an erasure signs besides its leaves. A leaf cannot change, so it is the record that vouches for
// the details that stay. Stored logs depend on this format.

import { z } from 'zod';
import { digestDetails } from './hashes.js';
import type { Statement } from './removal.js';

const erasureTerms = z.object({
  /** The record's own. */
  sequence: z.int(),
  /** By sequence, the digest of what stays. An event that is not listed keeps no details. */
  kept: z.record(z.string(), z.string()),
  /** Those of `kept` whose actor has been erased. */
  actorErased: z.array(z.int()),
  /** By sequence, the record of the erasure before this one. */
  previous: z.record(z.string(), z.int()),
  /** By sequence, the leaf hashes of the other events that the decision rests on. */
  sources: z.record(z.string(), z.string()),
});

export type ErasureTerms = z.infer<typeof erasureTerms>;

/**
 * A record with terms commits together with its changes. One of the first release has none: it keeps no details, and
 * was written ahead of its changes, so it can list events that are still whole.
 */
export function termsOf(statement: Statement): ErasureTerms | undefined {
  return erasureTerms.safeParse(statement).data;
}

/** The next erasure replaces the salt, after which this digest confirms no guess at what that one removed. */
export function digestKept(salt: Buffer, leafHash: Buffer, details: string): string {
  return digestDetails(Buffer.concat([salt, leafHash]), details);
}

export interface KeptClaim {
  sequence: number;
  /** Absent if no details stay. */
  keptDigest?: string;
  /** Absent in files, which do not hold it. */
  actorErased?: boolean | null;
}

export function vouchesFor(terms: ErasureTerms | undefined, { sequence, keptDigest, actorErased }: KeptClaim): boolean {
  if (terms?.kept[sequence] !== keptDigest) return false;
  return actorErased === undefined || Boolean(actorErased) === Boolean(terms?.actorErased.includes(sequence));
}
