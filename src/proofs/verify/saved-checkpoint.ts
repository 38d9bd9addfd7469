import { existsSync } from 'node:fs';
import { badInput, quote } from '../../foundation/errors.js';
import { type Checkpoint, parseCheckpoint, parseVerifierKey } from '../../integrity/checkpoint.js';
import { readText } from './file-lines.js';
import type { Anchor } from './log-walk.js';

const MAX_LENGTH = 100_000;

/** Takes a note as editors and shells save it, or the JSON answer that held it. The signature is checked later. */
export async function readNote(path: string): Promise<Checkpoint | undefined> {
  const text = await readSmallFile(path);
  const lines = (noteInJson(text) ?? text).split(/[\r\n]/).map((line) => line.trim());
  const [origin, size, root, ...signatures] = lines.filter(Boolean);
  return parseCheckpoint([origin, size, root, '', ...signatures, ''].join('\n'));
}

export async function readCheckpoint(path: string): Promise<Anchor> {
  const checkpoint = await readNote(path);
  if (!checkpoint) {
    throw badInput(
      `--checkpoint: ${path} is not a checkpoint. Save the "note" of the checkpoint query: an origin, a size, a root hash, and a signature line that starts with a long dash.`,
    );
  }
  return { checkpoint, name: 'the saved checkpoint' };
}

/** Takes a verifier key, or a file that holds one, and returns its public key. */
export async function readVerifierKey(given: string): Promise<Buffer> {
  const publicKey =
    parseVerifierKey(given.trim()) ?? (existsSync(given) && parseVerifierKey((await readSmallFile(given)).trim()));
  if (publicKey) return publicKey;
  throw badInput(
    `--key: ${quote(given)} is neither a verifier key nor a file that holds one. Give the "verifierKey" of the checkpoint query.`,
  );
}

async function readSmallFile(path: string): Promise<string> {
  let text = '';
  for await (const chunk of readText(path)) {
    text += chunk;
    if (text.length > MAX_LENGTH) break;
  }
  return text;
}

function noteInJson(text: string): string | undefined {
  let note: string | undefined;
  try {
    JSON.parse(text, (key, value) => {
      if (typeof value === 'string' && (key === 'note' || key === '')) note ??= value;
      return value;
    });
  } catch {
    return undefined;
  }
  return note;
}
