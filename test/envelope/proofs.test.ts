import { join } from 'node:path';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { checkEvent } from '../../src/proofs/verify/event-check.js';
import { parseEntry } from '../../src/proofs/verify/event-lines.js';
import { EventDocument, InclusionProofDocument } from '../../src/viewer/generated/operations.js';
import { verifyInclusion } from '../../src/viewer/proof/verify.js';
import { EraseUserDocument, LogCheckpointDocument } from '../generated/operations.js';
import { canonical, sha256 } from '../integrity/reference.js';
import { createTenant } from '../support/api.js';
import { createEmptyDatabase, queryUnguarded } from '../support/database.js';
import { createLog, LONG_AGO, type Log } from '../support/logs.js';
import { released, runCommand, scratchFolder } from '../support/process.js';
import { startService, useService } from '../support/service.js';
import { fileOf } from '../transfer/imports.js';
import { ENVELOPE, envelopeOf, STAFF } from './envelope.js';

const service = useService();
const EVENTS = [
  { id: 'plain', action: 'a', summary: 'In my own words' },
  { id: 'whole', action: 'a', ...ENVELOPE },
  { id: 'partial', action: 'a', ...ENVELOPE, userId: 'leaver9' },
  { id: 'erased', action: 'a', ...ENVELOPE, impersonator: { id: STAFF.id }, userId: 'leaver9' },
];

let log: Log;
let lines: Record<string, { proof: Record<string, string> }>;
beforeAll(async () => {
  log = await createLog(service, EVENTS);
  await log.erase('leaver9');
  const all = (await log.export()).trim().split('\n');
  lines = Object.fromEntries(all.map((line) => JSON.parse(line)).map((line) => [line.id, line]));
});

test('a version 2 leaf follows from its line as the manual says', () => {
  const line = lines.whole;
  const pick = (keys: string) => Object.fromEntries(keys.split(' ').map((key) => [key, line[key]]));
  const details = {
    ...pick('data description ip projectDisplayName resourceName summary userAgent userEmail userName'),
    impersonatorEmail: STAFF.email,
    impersonatorName: STAFF.name,
    targetNames: ENVELOPE.targets.map(({ name }) => name),
  };
  const leaf = {
    ...pick('action created id imported platformId projectId received recordedBy recordedByName resourceId'),
    ...pick('resourceType sequence status userId actorType requestId'),
    impersonatorId: STAFF.id,
    targetIds: ['inv_7', 'NULL'],
    targetTypes: ['invoice', 'user'],
    detailsDigest: sha256(Buffer.from(line.proof.salt, 'base64'), canonical(details)).toString('base64'),
    version: 2,
  };
  expect(line.proof).toMatchObject({ version: 2, leafHash: sha256(Buffer.of(0), canonical(leaf)).toString('base64') });
  expect(lines.plain.proof.version).toBe(1);
});

const EDITS = [
  { actorType: 'user' },
  { requestId: 'other' },
  { impersonator: { id: 'other', email: null, name: null } },
  { impersonator: { ...STAFF, name: 'Other' } },
  { targets: [{ type: 'invoice', id: 'inv_8', name: null }] },
  { targets: ENVELOPE.targets.map((target) => ({ ...target, name: 'Other' })) },
];

test.each(EVENTS)('a line, and the viewer, accept no envelope but the hashed one: $id', async ({ id }) => {
  const isSound = (line: object) => {
    const entry = parseEntry(JSON.stringify(line));
    try {
      return typeof entry !== 'string' && Boolean(checkEvent(entry));
    } catch {
      return false;
    }
  };
  const { auditEvent } = await log.read.request(EventDocument, { id });
  const { inclusionProof } = await log.read.request(InclusionProofDocument, { id });
  const isShownSound = (edit: object) => verifyInclusion({ ...auditEvent, ...edit }, inclusionProof).leaf;
  expect([isSound(lines[id]), isShownSound({})]).toEqual([true, true]);

  const withVersion = (version: number) => ({ ...lines[id], proof: { ...lines[id].proof, version } });
  const smuggled = { targets: ENVELOPE.targets.map((target) => ({ ...target, note: 'x' })) };
  for (const version of [1, 2]) {
    expect([...EDITS, smuggled].filter((edit) => isSound({ ...withVersion(version), ...edit }))).toEqual([]);
  }
  // The viewer checks only the facts of a partly erased event.
  expect(EDITS.filter(isShownSound)).toEqual(id === 'partial' ? [EDITS[3], EDITS[5]] : []);
});

test('a purged line carries no envelope', () => {
  const stub = { platformId: 'p', sequence: 1, purged: true, proof: { version: 1, leafHash: '', purgedBy: 2 } };
  expect(parseEntry(JSON.stringify({ ...stub, impersonator: STAFF }))).toBe('has no valid impersonator');
});

test('verify names a row whose envelope was set or changed in the database', async () => {
  const texts = ['actor_type', 'request_id', 'impersonator_id', 'impersonator_email', 'impersonator_name'];
  await log.verify();
  for (const { id } of EVENTS) {
    for (const column of [...texts, 'target_types', 'target_ids', 'target_names']) {
      const row = `WHERE platform_id = '${log.id}' AND id = '${id}'`;
      const [{ was }] = await log.rows(`SELECT quote_nullable(${column}) AS was FROM audit_event ${row}`);
      const set = (value: string) =>
        queryUnguarded(service.databaseUrl, `UPDATE audit_event SET ${column} = ${value} ${row}`);
      await set(`'{x}'`);
      await expect(log.verify(), `${id} ${column}`).rejects.toMatchObject({ sequence: lines[id].sequence });
      await set(was);
    }
  }
});

test('a released node neither erases nor purges what it cannot hash', { skip: released.missing }, async () => {
  const database = await createEmptyDatabase();
  onTestFinished(database.drop);
  const archive = join(scratchFolder(), 'archive');
  const settings = { DATABASE_URL: database.url, AUDITLINE_ARCHIVE_DIR: archive };
  const old = await released.spawnService({ ...settings, AUDITLINE_PURGE_INTERVAL_SECONDS: '1' });
  const tenant = await createTenant(old.url);
  const node = await startService(settings);
  onTestFinished(node.close);
  const [read, write] = [tenant.read.at(node.url), tenant.write.at(node.url)];
  const verify = async (run: typeof runCommand) => {
    const { checkpoint } = await read.request(LogCheckpointDocument);
    const file = fileOf(await (await read.fetch('/v1/export')).text());
    const args = ['--file', file, '--checkpoint', fileOf(checkpoint.note), '--key', checkpoint.verifierKey];
    expect(await run(['verify', ...args], {})).toMatchObject({ status: 0 });
  };
  await write.recordAll([{ ...EVENTS[0], userId: 'other', created: LONG_AGO }]);
  await verify(released.runCommand);

  await write.recordAll([{ ...EVENTS[2], created: LONG_AGO }]);
  await expect(tenant.operator.request(EraseUserDocument, { userId: 'leaver9' })).rejects.toThrow();
  expect(await tenant.operator.request(EraseUserDocument, { userId: 'other' })).toEqual({ eraseUser: { erased: 1 } });
  await tenant.update({ retentionDays: 30 });
  await expect.poll(() => read.events({ action: ['a'] }), { timeout: 30_000 }).toMatchObject([{ id: 'partial' }]);
  expect(await envelopeOf(read, 'partial')).toEqual(ENVELOPE);
  await old.stop();

  await node.services.retention.purge({ local: 'cli', platformId: tenant.id }, {});
  expect(await read.events({ action: ['a'] })).toEqual([]);
  await verify(runCommand);
  const verdict = await runCommand(['verify', '--json', '--platform', tenant.id, '--archive', archive], settings);
  expect(JSON.parse(verdict.stdout)).toMatchObject({ intact: true, archive: { events: 2 } });
});
