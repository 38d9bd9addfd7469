// RFC 6962 section 2.1 as it is written, and the leaf as docs/integrity.md describes it. Shares no code with src.

import { createHash, createPublicKey, verify } from 'node:crypto';

export const sha256 = (...parts) => parts.reduce((hash, part) => hash.update(part), createHash('sha256')).digest();

function split(count: number) {
  return 2 ** Math.floor(Math.log2(count - 1));
}

export function rootOf(leaves: Buffer[]): Buffer {
  if (leaves.length <= 1) return leaves[0] ?? sha256();
  const k = split(leaves.length);
  return sha256(Buffer.of(1), rootOf(leaves.slice(0, k)), rootOf(leaves.slice(k)));
}

export function inclusionOf(index: number, leaves: Buffer[]): Buffer[] {
  if (leaves.length === 1) return [];
  const k = split(leaves.length);
  return index < k
    ? [...inclusionOf(index, leaves.slice(0, k)), rootOf(leaves.slice(k))]
    : [...inclusionOf(index - k, leaves.slice(k)), rootOf(leaves.slice(0, k))];
}

export function consistencyOf(size: number, leaves: Buffer[], isOldRoot = true): Buffer[] {
  if (size === leaves.length) return isOldRoot ? [] : [rootOf(leaves)];
  const k = split(leaves.length);
  return size <= k
    ? [...consistencyOf(size, leaves.slice(0, k), isOldRoot), rootOf(leaves.slice(k))]
    : [...consistencyOf(size - k, leaves.slice(k), false), rootOf(leaves.slice(0, k))];
}

export function canonical(value): string {
  if (Array.isArray(value)) return `[${value.map(canonical)}]`;
  if (value === null || typeof value !== 'object') return JSON.stringify(value);
  return `{${Object.keys(value)
    .sort()
    .map((key) => `${JSON.stringify(key)}:${canonical(value[key])}`)}}`;
}

const DETAILS = 'data description ip projectDisplayName resourceName summary userAgent userEmail userName';
const FACTS =
  'action created id imported platformId projectId received recordedBy recordedByName resourceId resourceType sequence status userId';
const pick = (event, names: string) => Object.fromEntries(names.split(' ').map((name) => [name, event[name]]));

/** From an event as the API or an export gives it. */
export function leafOf(event, proof: { salt?: string | null; detailsDigest?: string | null }): Buffer {
  const detailsDigest =
    proof.detailsDigest ??
    sha256(Buffer.from(proof.salt, 'base64'), canonical(pick(event, DETAILS))).toString('base64');
  return sha256(Buffer.of(0), canonical({ ...pick(event, FACTS), detailsDigest, version: 1 }));
}

export function isSigned(verifierKey: string, text: string, signature: Buffer) {
  const x = Buffer.from(verifierKey.split('+').slice(2).join('+'), 'base64').subarray(1).toString('base64url');
  const key = createPublicKey({ key: { kty: 'OKP', crv: 'Ed25519', x }, format: 'jwk' });
  return verify(null, Buffer.from(text), key, signature);
}
