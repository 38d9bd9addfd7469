// Checkpoints and verifier keys in the C2SP tlog-checkpoint and signed-note formats.

import { hash } from 'node:crypto';
import { isSignedBy, PUBLIC_KEY_BYTES, type Signer } from './signature.js';

const ED25519 = Buffer.of(1);
const KEY_ID_BYTES = 4;
const NOTE = /^((\S+)\n(0|[1-9]\d{0,14})\n([A-Za-z0-9+/]{43}=)\n)\n((?:— \S+ \S+\n)+)$/;

export interface TreeHead {
  size: number;
  root: Buffer;
}

export interface Checkpoint extends TreeHead {
  /** Names the log, and the key that signs for it. */
  origin: string;
  note: string;
}

export interface IssuedCheckpoint extends Checkpoint {
  verifierKey: string;
}

export function originOf({ id, logId }: { id: string; logId: string }): string {
  return `auditline/${id}/${logId}`;
}

export function platformOfOrigin(origin: string): string | undefined {
  return origin.split('/')[1];
}

function keyIdOf(name: string, publicKey: Buffer): Buffer {
  const named = Buffer.concat([Buffer.from(`${name}\n`), ED25519, publicKey]);
  return hash('sha256', named, 'buffer').subarray(0, KEY_ID_BYTES);
}

export function verifierKeyOf(name: string, publicKey: Buffer): string {
  return `${name}+${keyIdOf(name, publicKey).toString('hex')}+${Buffer.concat([ED25519, publicKey]).toString('base64')}`;
}

/** The public key in a verifier key, or undefined if the text is not one. */
export function parseVerifierKey(text: string): Buffer | undefined {
  const [, name = '', encoded = ''] = /^([^\s+]+)\+[0-9a-f]{8}\+(\S+)$/.exec(text) ?? [];
  const publicKey = Buffer.from(encoded, 'base64').subarray(ED25519.length);
  return publicKey.length === PUBLIC_KEY_BYTES && verifierKeyOf(name, publicKey) === text ? publicKey : undefined;
}

export function signNote(signer: Signer, name: string, text: string): string {
  const signature = Buffer.concat([keyIdOf(name, signer.publicKey), signer.sign(text)]);
  return `${text}\n— ${name} ${signature.toString('base64')}\n`;
}

export function signCheckpoint(signer: Signer, origin: string, { size, root }: TreeHead): Checkpoint {
  return { origin, size, root, note: signNote(signer, origin, `${origin}\n${size}\n${root.toString('base64')}\n`) };
}

/** Says nothing about who signed it. */
export function parseCheckpoint(note: string): Checkpoint | undefined {
  const [, , origin, size, root = ''] = NOTE.exec(note) ?? [];
  return origin === undefined ? undefined : { origin, size: Number(size), root: Buffer.from(root, 'base64'), note };
}

/** Lines by other keys, such as a witness's, are passed over. */
export function isCheckpointBy(publicKey: Buffer, { origin, note }: Checkpoint): boolean {
  const [, text = '', , , , lines = ''] = NOTE.exec(note) ?? [];
  return lines.split('\n').some((line) => {
    const [, name, encoded = ''] = line.split(' ');
    const bytes = Buffer.from(encoded, 'base64');
    return (
      name === origin &&
      bytes.subarray(0, KEY_ID_BYTES).equals(keyIdOf(name, publicKey)) &&
      isSignedBy(publicKey, text, bytes.subarray(KEY_ID_BYTES))
    );
  });
}
