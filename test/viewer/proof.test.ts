import { beforeAll, expect, test } from 'vitest';
import {
  type EventDetailFragment,
  EventDocument,
  InclusionProofDocument,
  type InclusionProofQuery,
} from '../../src/viewer/generated/operations.js';
import { verifyInclusion } from '../../src/viewer/proof/verify.js';
import { useService } from '../support/service.js';

const service = useService();

const SOUND = { leaf: true, path: true, signature: true };
const FIELDS = ['description', 'projectId', 'projectDisplayName', 'userId', 'userEmail', 'userName', 'userAgent'];

async function proven({ read }, id) {
  const { auditEvent: event } = await read.request(EventDocument, { id });
  return { event, proof: (await read.request(InclusionProofDocument, { id })).inclusionProof };
}

let event: EventDetailFragment;
let proof: InclusionProofQuery['inclusionProof'];
beforeAll(async () => {
  const tenant = await service.tenant();
  await tenant.write.recordAll([
    { id: 'e', action: 'note', ...Object.fromEntries(FIELDS.map((field) => [field, field])), data: { a: 1 } },
    { action: 'later' },
  ]);
  ({ event, proof } = await proven(tenant, 'e'));
});

test("the service's proofs verify at every position of a growing log", async () => {
  const tenant = await service.tenant();
  for (let size = 5; size <= 12; size++) {
    await tenant.write.record({ action: 'note' });
    for (const { id } of await tenant.read.events()) {
      const { event, proof } = await proven(tenant, id);
      expect(verifyInclusion(event, proof)).toEqual({ ...SOUND, size });
    }
  }
});

test('a change to any field that the panel shows is caught', () => {
  const changed = (value, key) => {
    if (typeof value === 'boolean') return !value;
    if (Array.isArray(value)) return [...value, { type: 'flow', id: 'f', name: null }];
    if (key === 'impersonator') return { id: 'staff7', email: null, name: null };
    if (typeof value === 'number') return value + 1;
    return /^\d{4}-/.test(value) ? '2020-01-01T00:00:00.000Z' : 'other';
  };
  const missed = Object.keys(event).filter(
    (field) => verifyInclusion({ ...event, [field]: changed(event[field], field) }, proof).leaf,
  );
  expect(missed).toEqual([]);
  expect(verifyInclusion(event, proof)).toMatchObject(SOUND);
});

test('a path that is reordered, cut, padded or garbled does not lead to the root', () => {
  const { hashes } = proof;
  for (const wrong of [hashes.toReversed(), hashes.slice(1), [...hashes, hashes[0]], ['?', ...hashes.slice(1)]]) {
    expect(verifyInclusion(event, { ...proof, hashes: wrong })).toMatchObject({ ...SOUND, path: false });
  }
});

test('a checkpoint that was altered, or goes with another key, is not taken as signed', async () => {
  const { note, verifierKey } = proof.checkpoint;
  const other = await (await service.tenant()).read.request('{ checkpoint { verifierKey } }');
  for (const checkpoint of [
    { verifierKey, note: note.replace('\n6\n', '\n7\n') },
    { verifierKey, note: note.slice(0, note.indexOf('—')) },
    { verifierKey, note: 'nonsense' },
    { verifierKey: other.checkpoint.verifierKey, note },
  ]) {
    expect(verifyInclusion(event, { ...proof, checkpoint }).signature).toBe(false);
  }
});

test('an erased event verifies by its digest, unless details are shown with it', async () => {
  const tenant = await service.tenant();
  await tenant.write.record({ id: 'e', action: 'note', userId: 'u1', userEmail: 'ada@example.com', data: { a: 1 } });
  await tenant.operator.request('mutation { eraseUser(userId: "u1") { erased } }');
  const { event, proof } = await proven(tenant, 'e');
  expect([event.erased, verifyInclusion(event, proof)]).toMatchObject([true, SOUND]);
  expect(verifyInclusion({ ...event, userEmail: 'bob@example.com' }, proof).leaf).toBe(false);
  expect(verifyInclusion({ ...event, summary: 'Bob did it' }, proof).leaf).toBe(false);
  expect(verifyInclusion({ ...event, data: { a: 2 } }, proof).leaf).toBe(false);
});
