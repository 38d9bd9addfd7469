import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { EventProofDocument, LogConsistencyDocument, RenewLogOriginDocument } from '../generated/operations.js';
import { consistencyOf, inclusionOf, isSigned, leafOf, rootOf } from '../integrity/reference.js';
import { refusal } from '../support/api.js';
import { createLog, LONG_AGO, someEvents } from '../support/logs.js';
import { startService, useService } from '../support/service.js';

const service = useService({ AUDITLINE_LOG_LEVEL: 'silent' });
const base64 = (hashes: Buffer[]) => hashes.map((hash) => hash.toString('base64'));

async function secondNode() {
  const node = await startService({ DATABASE_URL: service.databaseUrl, AUDITLINE_LOG_LEVEL: 'silent' });
  onTestFinished(node.close);
  return node;
}

test('an outsider can check the note, the leaves and every proof, also after a purge and an erasure', async () => {
  const events = someEvents(150, (at) => ({ id: `e${at}`, userId: `u${at % 3}`, created: at % 5 ? null : LONG_AGO }));
  const log = await createLog(service, events);
  await log.update({ retentionDays: 30 });
  await log.purge();
  await log.erase('u1');
  const lines = (await log.export())
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  const leaves = lines.map((line) =>
    line.purged ? Buffer.from(line.proof.leafHash, 'base64') : leafOf(line, line.proof),
  );

  const checkpoint = await log.checkpoint();
  const [text, signatureLine] = checkpoint.note.split(/(?<=\n)\n/);
  expect(text).toBe(`${checkpoint.origin}\n${leaves.length}\n${rootOf(leaves).toString('base64')}\n`);
  expect(isSigned(checkpoint.verifierKey, text, Buffer.from(signatureLine.split(' ')[2], 'base64').subarray(4))).toBe(
    true,
  );

  const property = fc.asyncProperty(fc.nat(149), fc.integer({ min: 150, max: leaves.length }), async (at, toSize) => {
    const { inclusionProof: proof } = await log.read.request(EventProofDocument, { id: `e${at}` });
    if (at % 5 === 0) expect(proof).toBeNull();
    else {
      expect(proof).toMatchObject({ index: at + 4, checkpoint, hashes: base64(inclusionOf(at + 4, leaves)) });
      expect(proof.salt === null).toBe(at % 3 === 1);
      expect(base64([leafOf(proof.event, proof), leaves[at + 4]])).toEqual([proof.leafHash, proof.leafHash]);
    }
    const { consistencyProof } = await log.read.request(LogConsistencyDocument, { fromSize: at + 1, toSize });
    expect(consistencyProof).toEqual(base64(consistencyOf(at + 1, leaves.slice(0, toSize))));
  });
  await fc.assert(property, { seed: 5, numRuns: 40 });
});

test('sizes outside the log are refused by name', async () => {
  const { read } = await createLog(service);
  const prove = (fromSize, toSize) => read.request(LogConsistencyDocument, { fromSize, toSize });
  await expect(prove(3, 2)).rejects.toMatchObject(refusal('BAD_USER_INPUT', 'fromSize'));
  await expect(prove(-1, 2)).rejects.toMatchObject(refusal('BAD_USER_INPUT', 'fromSize'));
  await expect(prove(1, 5)).rejects.toMatchObject(refusal('BAD_USER_INPUT', 'toSize'));
  expect([await prove(0, 4), await prove(4, 4)]).toEqual([{ consistencyProof: [] }, { consistencyProof: [] }]);
});

test('a checkpoint from any node covers what was just acknowledged, while many ask at once', async () => {
  const [log, other] = await Promise.all([createLog(service), secondNode()]);
  const client = async (url: string) => {
    for (let round = 0; round < 10; round++) {
      const { sequence } = await log.write.record({ action: 'a' });
      const { checkpoint } = await log.read.at(url).request('{ checkpoint { size } }');
      expect(checkpoint.size).toBeGreaterThanOrEqual(sequence);
    }
  };
  await Promise.all([service, other, service, other, service, other].map(({ url }) => client(url)));
});

test('no node signs a history that contradicts the last checkpoint', async () => {
  const log = await createLog(service, someEvents(30));
  await log.checkpoint();
  await log.tamper(`UPDATE audit_event SET status = 'FAILURE' WHERE @ AND sequence = 9`);
  await log.rehash(9);
  await log.rebuildTree();
  const refused = refusal('CONFLICT', 'contradicts the checkpoint signed at size 34');
  await expect(log.checkpoint()).rejects.toMatchObject(refused);
  await log.write.record({ action: 'a' });
  await expect(log.read.at((await secondNode()).url).request('{ checkpoint { size } }')).rejects.toMatchObject(refused);

  await log.tamper('DELETE FROM last_checkpoint WHERE @');
  await expect(log.checkpoint()).rejects.toMatchObject(refused);
});

test('a restored log goes on under a new origin, and checkpoints from before the backup still verify', async () => {
  const log = await createLog(service, someEvents(10));
  const early = await log.checkpoint();
  await log.write.recordAll(someEvents(10));
  const lost = await log.checkpoint();
  await log.tamper(
    `DELETE FROM audit_event WHERE @ AND sequence > 14; UPDATE last_checkpoint SET note = '${early.note}' WHERE @`,
  );
  await log.rebuildTree();
  await expect(log.checkpoint()).rejects.toMatchObject(refusal('CONFLICT', 'renewLogOrigin'));

  const { renewLogOrigin } = await log.operator.request(RenewLogOriginDocument);
  expect(renewLogOrigin.origin).not.toBe(early.origin);
  expect(await log.read.events({ action: ['auditline.origin.renewed'] })).toMatchObject([{ sequence: 15 }]);
  expect(await log.verify(early.note)).toMatchObject({ size: 15, signedThrough: 15 });
  await expect(log.verify(lost.note)).rejects.toMatchObject({ sequence: 16 });
});

test('a platform that is deleted and made again signs under another origin', async () => {
  const log = await createLog(service, someEvents(3));
  const before = await log.checkpoint();
  await log.operator.request(`mutation { deletePlatform(id: "${log.id}") }`);
  const { checkpoint } = await (await service.tenant(log.id)).read.request('{ checkpoint { origin size } }');
  expect(checkpoint.size).toBe(4);
  expect(checkpoint.origin).not.toBe(before.origin);
});

test('a node with another signing key does not start', async () => {
  const settings = { DATABASE_URL: service.databaseUrl, AUDITLINE_SIGNING_KEY: 'another-signing-key' };
  await expect(startService(settings)).rejects.toThrow('AUDITLINE_SIGNING_KEY is not the one');
});
