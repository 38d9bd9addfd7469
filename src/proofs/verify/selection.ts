// Reads back what src/transfer/line-proofs.ts adds to an export.

import { z } from 'zod';
import { type Checkpoint, isCheckpointBy, parseCheckpoint, platformOfOrigin } from '../../integrity/checkpoint.js';
import { rootFromPath } from '../../integrity/tree.js';
import { parseEntry } from './event-lines.js';
import { checkLine } from './export.js';
import { Fault, type Watch } from './fault.js';
import { readLines } from './file-lines.js';

export interface CarriedProof {
  checkpoint: Checkpoint;
  /** Only what the file claims: a forger would name a key of their own. */
  verifierKey: string;
  /** Only in a filtered export. */
  path: Buffer[] | undefined;
}

export interface VerifiedSelection {
  platformId: string;
  events: number;
  /** Events of which only the facts are proved, since the erasure's record is not in the file. */
  erased: number;
  /** The sequences of the first of those. */
  firstErased: number[];
  /** The size of the log that the checkpoint signs. */
  size: number;
  /** No filtered export can prove that it holds every event that matches. */
  provesCompleteness: false;
}

const ERASED_SHOWN = 20;

const provenLine = z.object({
  proof: z.object({ checkpoint: z.string(), verifierKey: z.string(), path: z.array(z.base64()).optional() }),
});

/** The proof on an export's first line, if it was made with proofs. */
export async function readCarriedProof(path: string): Promise<CarriedProof | undefined> {
  for await (const [first] of readLines(path)) if (first) return proofOn(first.text);
  return undefined;
}

/** Verifies that each event of a filtered export is in the log that `checkpoint` signs. Throws a Fault. */
export async function verifySelection(
  file: string,
  checkpoint: Checkpoint,
  { publicKeys, signal, onProgress }: Watch & { publicKeys: readonly Buffer[] },
): Promise<VerifiedSelection> {
  if (!publicKeys.some((key) => isCheckpointBy(key, checkpoint))) {
    throw new Fault(
      null,
      "The signature on the export's checkpoint is not valid. It was changed, or another key made it.",
    );
  }
  const { origin, size, root, note } = checkpoint;
  const platformId = platformOfOrigin(origin) ?? '';
  let [events, erased, last] = [0, 0, 0];
  const firstErased: number[] = [];
  for await (const lines of readLines(file, signal)) {
    for (const { text, number } of lines) {
      const entry = parseEntry(text);
      if (typeof entry === 'string') throw new Fault(null, `Line ${number} ${entry}.`);
      const fault = (problem: string) => new Fault(entry.sequence, `line ${number} ${problem}.`);
      const proof = proofOn(text);
      if (!('id' in entry) || !proof?.path) throw fault('is not an event with a proof');
      if (proof.checkpoint.note !== note) throw fault('is from another export. Verify each file by itself');
      if (entry.sequence <= last) throw fault('is repeated or out of order');
      // Only the first release wrote such lines, never with proofs, and nothing here would vouch for the details.
      if (entry.erasedBy !== null && entry.wordedSummary === undefined) {
        throw fault('is marked as erased, but holds details');
      }
      checkLine(entry, text);
      if (
        entry.platformId !== platformId ||
        !rootFromPath(entry.sequence - 1, size, entry.leafHash, proof.path)?.equals(root)
      ) {
        throw fault('is not in the log that the checkpoint signs. It was edited or inserted');
      }
      last = entry.sequence;
      events++;
      if (entry.erasedBy !== null && ++erased <= ERASED_SHOWN) firstErased.push(entry.sequence);
    }
    onProgress?.(events);
  }
  return { platformId, events, erased, firstErased, size, provesCompleteness: false };
}

function proofOn(line: string): CarriedProof | undefined {
  try {
    const { checkpoint: note, verifierKey, path } = provenLine.parse(JSON.parse(line)).proof;
    const checkpoint = parseCheckpoint(note);
    return checkpoint && { checkpoint, verifierKey, path: path?.map((hash) => Buffer.from(hash, 'base64')) };
  } catch {
    return undefined;
  }
}
