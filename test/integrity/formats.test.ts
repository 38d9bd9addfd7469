import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { canonicalJson } from '../../src/integrity/canonical-json.js';
import {
  isCheckpointBy,
  parseCheckpoint,
  parseVerifierKey,
  signCheckpoint,
  signNote,
  verifierKeyOf,
} from '../../src/integrity/checkpoint.js';
import { leafText } from '../../src/integrity/leaf.js';
import { Signer } from '../../src/integrity/signature.js';
import { recomputeLeaf } from '../../src/log/tree/recomputed-leaf.js';
import { canonical, sha256 } from './reference.js';

test('canonical JSON gives the examples of RFC 8785', () => {
  const input = String.raw`{"numbers": [333333333.33333329, 1E30, 4.50, 2e-3, 0.000000000000000000000000001],
    "string": "\u20ac$\u000F\u000aA'\u0042\u0022\u005c\\\"\/", "literals": [null, true, false]}`;
  expect(canonicalJson(JSON.parse(input))).toBe(
    String.raw`{"literals":[null,true,false],"numbers":[333333333.3333333,1e+30,4.5,0.002,1e-27],"string":"€$\u000f\nA'B\"\\\\\"/"}`,
  );
  const sorted = ['\r', '1', '\u0080', '\u00f6', '\u20ac', '\u{1f600}', '\ufb33'];
  const text = canonicalJson(Object.fromEntries(sorted.map((key, place) => [key, place]).reverse()));
  expect(text).toBe(`{${sorted.map((key, place) => `${JSON.stringify(key)}:${place}`)}}`);
});

test('canonical JSON equals the plain reference for any value', () => {
  const property = fc.property(fc.jsonValue({ stringUnit: 'binary' }), (value) => {
    const text = canonical(value);
    // Parsed again, its keys are in order, which takes the other path.
    expect([canonicalJson(value), canonicalJson(JSON.parse(text))]).toEqual([text, text]);
  });
  fc.assert(property, { seed: 3, numRuns: 300 });
});

test('the leaf of the example in the manual never changes', () => {
  const manual = readFileSync('docs/integrity.md', 'utf8');
  const [details, leaf] = [...manual.matchAll(/^\{"(?:data|action)":.*$/gm)].map(([text]) => text);
  const facts = JSON.parse(leaf);
  const salt = Buffer.from('000102030405060708090a0b0c0d0e0f', 'hex');
  const event = {
    ...JSON.parse(details),
    ...facts,
    created: new Date(facts.created),
    received: new Date(facts.received),
  };

  const computed = recomputeLeaf({ ...event, salt });
  expect(computed.details).toBe(details);
  expect(leafText(event, computed.digest)).toBe(leaf);
  expect(facts.detailsDigest).toBe(sha256(salt, details).toString('base64'));
  expect(computed.leafHash.toString('base64')).toBe(sha256(Buffer.of(0), leaf).toString('base64'));
  expect(computed.leafHash.toString('base64')).toBe('8s9YY/XnhVCEh8xdezkQRuGGRoi5/wvubIt603k18XY=');
  expect(manual).toContain(computed.leafHash.toString('base64'));
});

test('notes and verifier keys match the example of golang.org/x/mod/sumdb/note', () => {
  const signer = new Signer(Buffer.from('AYEKFALVFGyNhPJEMzD1QIDr+Y7hfZx09iUvxdXHKDFz', 'base64').subarray(1));
  const key = 'PeterNeumann+c74f20a3+ARpc2QcUPDhMQegwxbzhKqiBfsVkmqq/LDE4izWy10TW';
  const text = "If you think cryptography is the answer to your problem,\nthen you don't know what your problem is.\n";
  expect(verifierKeyOf('PeterNeumann', signer.publicKey)).toBe(key);
  expect(parseVerifierKey(key)).toEqual(signer.publicKey);
  expect(parseVerifierKey(key.replace('c74f', 'c74e'))).toBeUndefined();
  expect(signNote(signer, 'PeterNeumann', text)).toBe(
    `${text}\n— PeterNeumann x08go/ZJkuBS9UG/SffcvIAQxVBtiFupLLr8pAcElZInNIuGUgYN1FFYC2pZSNXgKvqfqdngotpRZb6KE6RyyBwJnAM=\n`,
  );
});

test('a secret always gives the same key', () => {
  expect(Signer.fromSecret('signing-key-for-tests-only').publicKey.toString('base64')).toBe(
    'UMmnENFsLQ3Y4H8wCyIxHFBz7V8dVh6RzX+OlpE+NCg=',
  );
});

test("a checkpoint opens only unchanged and with its own key, and may carry a witness's line", () => {
  const [signer, other] = ['one', 'another'].map((secret) => Signer.fromSecret(secret));
  const { note } = signCheckpoint(signer, 'auditline/acme/1', { size: 12, root: sha256('root') });
  const opens = (text: string, { publicKey } = signer) => isCheckpointBy(publicKey, parseCheckpoint(text));
  expect([opens(note), opens(`${note}— witness.example AAAAAAAA\n`)]).toEqual([true, true]);
  expect([opens(note, other), opens(note.replace('\n12\n', '\n11\n'))]).toEqual([false, false]);
});
