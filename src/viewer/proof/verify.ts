// Hashes and signatures come from @noble, because WebCrypto is missing on plain-http origins.

import { ed25519 } from '@noble/curves/ed25519.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex, concatBytes, utf8ToBytes } from '@noble/hashes/utils.js';
import { flatEnvelope } from '../../catalog/envelope.js';
import type { Json } from '../../catalog/json.js';
import { summarizeApplicationEvent } from '../../catalog/summary.js';
import { canonicalJson } from '../../integrity/canonical-json.js';
import { detailsText, leafText } from '../../integrity/leaf.js';
import type { EventDetailFragment, InclusionProofQuery } from '../generated/operations.js';

type Proof = NonNullable<InclusionProofQuery['inclusionProof']>;

export interface Verdict {
  /** The fields on show hash to the leaf. Of a partly erased event, only the facts do. */
  leaf: boolean;
  /** The leaf, at the event's sequence, leads to the root of this platform's checkpoint. */
  path: boolean;
  /** The verifier key signed that checkpoint. */
  signature: boolean;
  size: number;
}

const NOTE = /^((\S+)\n(\d{1,15})\n(\S+)\n)\n(.*)$/s;
const VERIFIER_KEY = /^([^\s+]+)\+([0-9a-f]{8})\+(\S+)$/;

const toBase64 = (bytes: Uint8Array) => btoa(String.fromCharCode(...bytes));

/** Text that is not base64 gives no bytes, which then match nothing. */
function fromBase64(text: string): Uint8Array {
  try {
    return Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
  } catch {
    return new Uint8Array();
  }
}

/** Size and root are read from the signed text, and the position from the event: nothing is taken on trust. */
export function verifyInclusion(event: EventDetailFragment, proof: Proof): Verdict {
  const [, text = '', origin = '', size = '0', root, signatures = ''] = NOTE.exec(proof.checkpoint.note) ?? [];
  const reached = rootOf(fromBase64(proof.leafHash), event.sequence - 1, Number(size), proof.hashes.map(fromBase64));
  return {
    leaf: leafHashOf(event, proof) === proof.leafHash,
    path: reached !== undefined && toBase64(reached) === root && origin.split('/')[1] === event.platformId,
    signature: isSigned(text, origin, signatures, proof.checkpoint.verifierKey),
    size: Number(size),
  };
}

function leafHashOf(shown: EventDetailFragment, { salt, detailsDigest }: Proof): string | undefined {
  const event = { ...shown, ...flatEnvelope(shown) };
  const data = canonicalJson(event.data as Json);
  let digest = detailsDigest;
  if (!event.erased && event.partlyErased) return undefined;
  if (!event.erased) {
    digest = salt && toBase64(sha256(concatBytes(fromBase64(salt), utf8ToBytes(detailsText(event, data)))));
  } else if (!event.partlyErased) {
    // The digest of an erased event vouches for no details, so none may be on show, and its summary must follow
    // from what is left.
    const details: object = JSON.parse(detailsText({ ...event, summary: null }, 'null'));
    if (data !== '{}' || Object.values(details).some((detail) => detail !== null)) return undefined;
    if (event.summary !== summarizeApplicationEvent(event)) return undefined;
  }
  if (digest === null) return undefined;
  const facts = { ...event, created: new Date(event.created), received: new Date(event.received) };
  return toBase64(sha256(utf8ToBytes(`\0${leafText(facts, digest)}`)));
}

/** Climbs an RFC 6962 audit path. Undefined if the path has the wrong length for this position and size. */
function rootOf(leaf: Uint8Array, index: number, size: number, path: Uint8Array[]): Uint8Array | undefined {
  if (index < 0 || index >= size) return undefined;
  const siblings = [...path];
  let hash = leaf;
  // Division, because the bit operators stop at 32 bits.
  for (let at = index, last = size - 1; last > 0; at = Math.floor(at / 2), last = Math.floor(last / 2)) {
    // The last node of a level may have no sibling, and moves up as it is.
    if (at === last && at % 2 === 0) continue;
    const sibling = siblings.shift();
    if (sibling?.length !== sha256.outputLen) return undefined;
    hash = sha256(concatBytes(Uint8Array.of(1), ...(at % 2 === 1 ? [sibling, hash] : [hash, sibling])));
  }
  return siblings.length === 0 ? hash : undefined;
}

/** The C2SP signed-note format. A key is the byte 1 and 32 bytes of Ed25519; a signature is a key id and 64 bytes. */
function isSigned(text: string, origin: string, signatures: string, verifierKey: string): boolean {
  const [, name, keyId, encoded = ''] = VERIFIER_KEY.exec(verifierKey) ?? [];
  const key = fromBase64(encoded);
  if (name !== origin || key.length !== 33 || key[0] !== 1) return false;
  if (bytesToHex(sha256(concatBytes(utf8ToBytes(`${name}\n`), key)).subarray(0, 4)) !== keyId) return false;
  return signatures.split('\n').some((line) => {
    const prefix = `— ${name} `;
    const signature = fromBase64(line.startsWith(prefix) ? line.slice(prefix.length) : '');
    return (
      signature.length === 68 &&
      bytesToHex(signature.subarray(0, 4)) === keyId &&
      ed25519.verify(signature.subarray(4), utf8ToBytes(text), key.subarray(1), { zip215: false })
    );
  });
}
