// What a purge or an erasure says about itself. Anyone with the database can append an event and compute its hashes,
// so the statement carries a signature by the key that the database never sees. Stored logs depend on this format.

import { createHash } from 'node:crypto';
import { z } from 'zod';
import type { JsonObject } from '../catalog/json.js';
import { canonicalJson } from './canonical-json.js';
import { isSignedBy, type Signer } from './signature.js';

export const PURGE_ACTION = 'auditline.events.purged';
export const ERASURE_ACTION = 'auditline.user.erased';
export const REMOVAL_ACTIONS = [PURGE_ACTION, ERASURE_ACTION] as const;
export type RemovalAction = (typeof REMOVAL_ACTIONS)[number];

export interface Leaf {
  sequence: number;
  leafHash: Buffer;
}

export type Range = [first: number, last: number];

export interface Statement extends JsonObject {
  count: number;
  sequences: Range[];
  /** SHA-256 of the leaf hashes in sequence order. An event that was altered to get it removed fails this later. */
  leavesDigest: string;
}

const signedStatement = z
  .object({
    count: z.int(),
    sequences: z.array(z.tuple([z.int(), z.int()])),
    leavesDigest: z.string(),
    signature: z.string(),
  })
  .catchall(z.json());

export function isRemovalRecord({ action, imported }: { action: string; imported: boolean }): boolean {
  return !imported && (action === PURGE_ACTION || action === ERASURE_ACTION);
}

export function statementOf(leaves: readonly Leaf[]): Statement {
  const sequences: Range[] = [];
  const digest = createHash('sha256');
  for (const { sequence, leafHash } of leaves.toSorted((a, b) => a.sequence - b.sequence)) {
    const last = sequences.at(-1);
    if (last?.[1] === sequence - 1) last[1] = sequence;
    else sequences.push([sequence, sequence]);
    digest.update(leafHash);
  }
  return { version: 1, count: leaves.length, sequences, leavesDigest: digest.digest('base64') };
}

export function sequencesOf({ sequences }: Statement): number[] {
  return sequences.flatMap(([first, last]) => Array.from({ length: last - first + 1 }, (_, at) => first + at));
}

/** `purpose` is the action of a record, or says that this is a manifest: one signature never serves as another. */
function signedText(purpose: string, platformId: string, statement: JsonObject): string {
  return `${purpose}\n${platformId}\n${canonicalJson(statement)}\n`;
}

export function signStatement(signer: Signer, purpose: string, platformId: string, statement: Statement): Statement {
  return { ...statement, signature: signer.sign(signedText(purpose, platformId, statement)).toString('base64') };
}

/** The statement, if one of the keys signed it. */
export function openStatement(
  publicKeys: readonly Buffer[],
  purpose: string,
  platformId: string,
  data: unknown,
): Statement | undefined {
  const parsed = signedStatement.safeParse(data);
  if (!parsed.success) return undefined;
  const { signature, ...statement } = parsed.data;
  const text = signedText(purpose, platformId, statement);
  return publicKeys.some((key) => isSignedBy(key, text, Buffer.from(signature, 'base64'))) ? statement : undefined;
}
