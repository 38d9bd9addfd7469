import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { afterAll, expect, onTestFinished, test, vi } from 'vitest';
import { parseCheckpoint, parseVerifierKey } from '../../src/integrity/checkpoint.js';
import { verifyExport } from '../../src/proofs/verify/export.js';
import { Maintenance } from '../../src/retention/maintenance.js';
import { EventDocument, InclusionProofDocument } from '../../src/viewer/generated/operations.js';
import { verifyInclusion } from '../../src/viewer/proof/verify.js';
import { createTenant, refusal } from '../support/api.js';
import { createEmptyDatabase } from '../support/database.js';
import { createLog, LONG_AGO, type Log } from '../support/logs.js';
import { released, runCommand, scratchFolder } from '../support/process.js';
import { startService, useService } from '../support/service.js';
import { BOSS, ERASED, eventsById, LEAVER, named } from './erasing.js';

const archive = mkdtempSync(join(tmpdir(), 'auditline-test-'));
afterAll(() => rmSync(archive, { recursive: true, force: true }));
const service = useService({ AUDITLINE_LOG_LEVEL: 'silent', AUDITLINE_ARCHIVE_DIR: archive });

const fault = (sequence: number, naming: string) => ({
  name: 'Fault',
  sequence,
  message: expect.stringContaining(naming),
});

/** Sequence 5 is the leaver's, 6 mentions three people, and 7 has nothing to do with them. */
const TEAM = named({
  by: LEAVER,
  team: { ...BOSS, created: LONG_AGO, data: { members: ['leaver9', 'newcomer3', 'stayer5'] } },
  other: { ...BOSS, data: { total: 1 } },
});
const teamLog = () => createLog(service, TEAM);

/** Keeps a row as it is. The result puts it back. */
async function saveRow(log: Log, sequence: number) {
  const copy = `"${log.id}-${sequence}"`;
  await log.tamper(`CREATE TABLE ${copy} AS SELECT * FROM audit_event WHERE @ AND sequence = ${sequence}`);
  return () =>
    log.tamper(
      `DELETE FROM audit_event WHERE @ AND sequence = ${sequence}; INSERT INTO audit_event SELECT * FROM ${copy}`,
    );
}

const EDIT_KEPT = `UPDATE audit_event SET data = replace(data::text, 'stayer5', 'stayer6')::jsonb WHERE @ AND sequence = 6`;

test('an edit to what an erasure left is named, and neither an erasure nor a purge signs for it', async () => {
  const log = await teamLog();
  await log.erase('leaver9');
  await log.tamper(EDIT_KEPT);
  await expect(log.verify()).rejects.toMatchObject(fault(6, 'They were edited'));
  await expect(log.erase('newcomer3')).rejects.toMatchObject(refusal('CONFLICT', 'sequence 6'));
  await log.update({ retentionDays: 1 });
  expect(await log.purge()).toMatchObject({ purged: 0, error: expect.stringContaining('sequence 6') });
  await expect(log.verify()).rejects.toMatchObject(fault(6, 'They were edited'));
});

test('an event can lose two people in turn, and cannot be put back to an earlier form', async () => {
  const log = await teamLog();
  const { note } = await log.checkpoint();
  await log.erase('leaver9');
  const restore = await saveRow(log, 6);
  await log.erase('newcomer3');
  expect((await eventsById(log)).team).toMatchObject({ ...BOSS, data: { members: [ERASED, ERASED, 'stayer5'] } });
  expect(await log.verify(note)).toMatchObject({ erased: 2 });
  await restore();
  await expect(log.verify()).rejects.toMatchObject(fault(6, 'undone'));
});

test('erasures that run together each remove their person from the same events', async () => {
  const people = ['leaver9', 'newcomer3', 'mover4'];
  const log = await createLog(
    service,
    Array(150).fill({ action: 'a', ...BOSS, data: { members: [...people, 'stayer5'] } }),
  );
  expect(await Promise.all(people.map(log.erase))).toEqual([150, 150, 150]);
  expect(await log.rows(`SELECT DISTINCT data FROM audit_event WHERE @ AND action = 'a'`)).toEqual([
    { data: { members: [ERASED, ERASED, ERASED, 'stayer5'] } },
  ]);
  expect(await log.verify()).toMatchObject({ erased: 150 });
});

test.each([
  ['', false],
  [' together with its hash', true],
])("a row that is edited%s to look like the person's is not erased", async (_, rehash) => {
  const log = await teamLog();
  const restore = await saveRow(log, 7);
  await log.tamper(`UPDATE audit_event SET user_id = 'leaver9' WHERE @ AND sequence = 7`);
  if (rehash) await log.rehash(7);
  await expect(log.erase('leaver9')).rejects.toMatchObject(refusal('CONFLICT', 'auditline verify'));
  expect((await eventsById(log)).other).toMatchObject({ erased: false, data: { total: 1 } });
  await restore();
  await log.erase('leaver9');
  expect(await log.verify()).toMatchObject({ erased: 2 });
});

test('a row that changes between the search and the transaction is judged as it is then', async () => {
  const log = await teamLog();
  const step = Maintenance.prototype.step;
  let steps = 0;
  const spy = vi.spyOn(Maintenance.prototype, 'step').mockImplementation(async function (platformId, work) {
    // The first step only looks for a legal hold.
    if (++steps === 2) await log.tamper(`UPDATE audit_event SET user_id = 'leaver9' WHERE @ AND sequence = 6`);
    return step.call(this, platformId, work);
  });
  onTestFinished(() => spy.mockRestore());
  await expect(log.erase('leaver9')).rejects.toMatchObject(refusal('CONFLICT', 'sequence 6'));
  expect((await eventsById(log)).team).toMatchObject({ erased: false, userEmail: BOSS.userEmail });
});

test('an address that was edited into one of their rows is not taken for theirs', async () => {
  const log = await createLog(service, named({ by: LEAVER, invited: { ...BOSS, data: { to: 'nia@example.com' } } }));
  await log.tamper(
    `UPDATE audit_event SET user_email = concat('nia', chr(64), 'example.com') WHERE @ AND sequence = 5`,
  );
  await expect(log.erase('leaver9')).rejects.toMatchObject(refusal('CONFLICT', 'sequence 5'));
  expect((await eventsById(log)).invited.erased).toBe(false);
});

test('an export vouches for what was left, and an import brings it along', async () => {
  const log = await teamLog();
  await log.erase('leaver9');
  const { note, verifierKey } = await log.checkpoint();
  const exported = await log.export();
  const file = join(scratchFolder(), 'log.ndjson');
  const verify = (text: string) => {
    writeFileSync(file, text);
    const anchor = { checkpoint: parseCheckpoint(note), name: 'the checkpoint' };
    return verifyExport(file, { anchor, publicKeys: [parseVerifierKey(verifierKey)] });
  };
  await expect(verify(exported.replace('stayer5', 'stayer6'))).rejects.toMatchObject(fault(6, 'They were edited'));
  await expect(verify(exported.replace(/,"kept":\{"d.*?\},"proof"/, ',"proof"'))).rejects.toMatchObject(
    fault(6, 'edited'),
  );
  expect(await verify(exported)).toMatchObject({ erased: 2, reworded: [] });

  const copy = await service.tenant();
  const imported = await runCommand(['import', '--platform', copy.id, file], { DATABASE_URL: service.databaseUrl });
  expect(imported.status, imported.stderr).toBe(0);
  const { team } = await eventsById(copy);
  expect(team).toMatchObject(BOSS);
  expect(team.data).toEqual({ members: [ERASED, 'newcomer3', 'stayer5'] });
});

test('an archive holds what was left, and an edit to it is named', async () => {
  const log = await teamLog();
  await log.erase('leaver9');
  await log.update({ retentionDays: 1 });
  expect(await log.purge()).toMatchObject({ purged: 1 });
  const folder = join(archive, log.id);
  const verify = () => service.services.verifier.verifyArchive(log.caller, folder);
  expect(await verify()).toEqual({ files: 1, events: 1 });
  const file = join(
    folder,
    readdirSync(folder, { recursive: true })
      .map(String)
      .find((name) => name.endsWith('.gz')),
  );
  writeFileSync(file, gzipSync(gunzipSync(readFileSync(file)).toString().replace('stayer5', 'stayer6')));
  await expect(verify()).rejects.toMatchObject(fault(6, 'manifest'));
});

test('the proof of a partly erased event covers its facts, by the digest', async () => {
  const log = await teamLog();
  await log.erase('leaver9');
  const { auditEvent: event } = await log.read.request(EventDocument, { id: 'team' });
  const { inclusionProof: proof } = await log.read.request(InclusionProofDocument, { id: 'team' });
  expect([event.partlyErased, proof.salt]).toEqual([true, null]);
  expect(verifyInclusion(event, proof)).toMatchObject({ leaf: true, path: true, signature: true });
  expect(verifyInclusion({ ...event, userId: 'stayer5' }, proof).leaf).toBe(false);
});

test.skipIf(released.missing)(
  'what the first release erased verifies, and its verifier accepts our export',
  async () => {
    const database = await createEmptyDatabase();
    onTestFinished(database.drop);
    const node = await released.spawnService({ DATABASE_URL: database.url });
    const tenant = await createTenant(node.url);
    await tenant.write.recordAll([{ action: 'a', userId: 'earlier1', userName: 'Earl' }, ...TEAM]);
    await tenant.operator.request('mutation { eraseUser(userId: "earlier1") { erased } }');
    await node.stop();

    const upgraded = await startService({ DATABASE_URL: database.url });
    onTestFinished(upgraded.close);
    const [operator, read] = [tenant.operator.at(upgraded.url), tenant.read.at(upgraded.url)];
    const log = await createLog({ ...upgraded, tenant: async () => ({ ...tenant, operator, read }) });
    await log.erase('leaver9');
    await log.erase('newcomer3');
    expect(await log.verify()).toMatchObject({ erased: 3 });

    const folder = scratchFolder();
    const { note, verifierKey } = await log.checkpoint();
    writeFileSync(join(folder, 'checkpoint'), note);
    writeFileSync(join(folder, 'log.ndjson'), await log.export());
    const args = ['verify', '--file', 'log.ndjson', '--checkpoint', 'checkpoint', '--key', verifierKey];
    const { status, stdout, stderr } = await released.runCommand(args, {}, folder);
    expect([status, stdout]).toEqual([0, expect.stringContaining('3 erased')]);
    expect(stdout + stderr).not.toContain('Do not rely');
  },
);
