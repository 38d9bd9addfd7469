import { statSync } from 'node:fs';
import { badInput } from '../foundation/errors.js';
import { type VerifiedExport, verifyExport } from '../proofs/verify/export.js';
import { Fault, type Watch } from '../proofs/verify/fault.js';
import type { Anchor } from '../proofs/verify/log-walk.js';
import { readCarriedProof, type VerifiedSelection, verifySelection } from '../proofs/verify/selection.js';
import { printable } from './terminal.js';

export const KEY_NEEDED = 'Give --key, the "verifierKey" of the checkpoint query.';

/** Checks a whole or a filtered export against the checkpoint that it carries, and a whole one against `saved` too. */
export async function checkExport(
  path: string,
  saved: Anchor | undefined,
  check: Watch & { publicKeys: readonly Buffer[] },
): Promise<{ log: VerifiedExport } | { selection: VerifiedSelection }> {
  const carried = statSync(path, { throwIfNoEntry: false })?.isFile() ? await readCarriedProof(path) : undefined;
  if (check.publicKeys.length === 0) {
    const named =
      carried && ` The file names '${printable(carried.verifierKey)}', but a forged one would name its forger's key.`;
    throw badInput(KEY_NEEDED + (named ?? ''));
  }
  if (carried?.path) {
    if (saved && saved.checkpoint.note !== carried.checkpoint.note) {
      throw badInput(
        'A filtered export is proved only against the checkpoint that it carries. Leave out --checkpoint.',
      );
    }
    return { selection: await verifySelection(path, carried.checkpoint, check) };
  }
  const own = carried && { checkpoint: carried.checkpoint, name: "the export's checkpoint" };
  const anchor = saved ?? own;
  if (!anchor) throw badInput('Give --checkpoint, a note saved before the export was made, or export with proofs.');
  const log = await verifyExport(path, { ...check, anchor, carried: saved && own });
  if (own && log.size > log.signedThrough) {
    throw new Fault(log.signedThrough + 1, 'it was added: an export with proofs ends where its checkpoint does.');
  }
  return { log };
}

export function describeSelection({ platformId, events, erased, firstErased, size }: VerifiedSelection): string[] {
  const lines = [
    `${events === 1 ? 'The one event' : `Each of the ${events} events`} is in the log of ${printable(platformId)}, as signed at ${size} events.`,
    'This is a filtered export, so it cannot prove that none is missing.',
  ];
  const unproved = `Marked as erased: ${erased}, at sequence ${firstErased.join(', ')}${erased > firstErased.length ? ' and later' : ''}. Only their facts are proved. Do not rely on their summaries, on details under "kept" or on the mark itself, which only an export of the whole log proves.`;
  return erased > 0 ? [...lines, unproved] : lines;
}
