import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, onTestFinished, test, vi } from 'vitest';
import { Notary } from '../../src/proofs/notary.js';
import { RenewLogOriginDocument } from '../generated/operations.js';
import { refusal } from '../support/api.js';
import { createTestDatabase } from '../support/database.js';
import { createLog, type Log, someEvents } from '../support/logs.js';
import { runCommand, scratchFolder } from '../support/process.js';
import { startService, useService } from '../support/service.js';
import { eventually } from '../support/subscribers.js';

const root = mkdtempSync(join(tmpdir(), 'auditline-test-'));
afterAll(() => rmSync(root, { recursive: true, force: true }));
const SETTINGS = { AUDITLINE_LOG_LEVEL: 'silent', AUDITLINE_CHECKPOINT_DIR: root };
const service = useService(SETTINGS);
const CONTRADICTED = refusal('CONFLICT', 'checkpoint folder');

const filesOf = ({ id }: Log) =>
  readdirSync(join(root, id), { recursive: true })
    .filter((name) => name.endsWith('.checkpoint'))
    .sort()
    .map((name) => join(root, id, name));
const notesOf = (log: Log) => filesOf(log).map((path) => readFileSync(path, 'utf8'));
const failures = async (log: Log) =>
  Number(
    /^auditline_checkpoint_folder_failures_total (\d+)/m.exec(await (await log.operator.fetch('/metrics')).text())[1],
  );

/** A node that remembers no checkpoint. */
async function newNode(settings = {}) {
  const node = await startService({ ...SETTINGS, DATABASE_URL: service.databaseUrl, ...settings });
  onTestFinished(node.close);
  return node;
}

async function rewrite(log: Log) {
  await log.tamper(`UPDATE audit_event SET status = 'FAILURE' WHERE @ AND sequence = 9;
    DELETE FROM last_checkpoint WHERE @`);
  await log.rehash(9);
  await log.rebuildTree();
}

test('verify says how far something outside the database covers the log, and when nothing does', async () => {
  const log = await createLog(service, someEvents(10));
  await log.checkpoint();
  await log.write.record({ action: 'a' });
  const verify = (settings, ...args) =>
    runCommand(['verify', '--platform', log.id, ...args], { DATABASE_URL: service.databaseUrl, ...settings });
  const [without, empty, given] = await Promise.all([
    verify({}),
    verify({ AUDITLINE_CHECKPOINT_DIR: scratchFolder() }, '--json'),
    verify(SETTINGS, '--json'),
  ]);
  expect(without).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('Nothing outside the database covers this log'),
  });
  expect(JSON.parse(empty.stdout)).toMatchObject({
    log: { signedThrough: 14, outsideThrough: 0 },
    coverage: expect.stringContaining('holds no checkpoint of it'),
  });
  expect(JSON.parse(given.stdout)).toMatchObject({
    log: { size: 15, outsideThrough: 14 },
    coverage: expect.stringContaining('from sequence 15 on'),
  });
});

test.each([
  ['the last checkpoint is deleted', 'log_id'],
  ['the log gets another id', `md5('another')`],
])('a rewritten log is neither signed nor verified when %s', async (_, logId) => {
  const log = await createLog(service, someEvents(30));
  const { note } = await log.checkpoint();
  await rewrite(log);
  await log.rows(`UPDATE platform SET log_id = ${logId} WHERE id = '${log.id}'`);
  await log.write.record({ action: 'a' });
  await expect(log.read.at((await newNode()).url).request('{ checkpoint { size } }')).rejects.toMatchObject(
    CONTRADICTED,
  );
  await expect(log.verify()).rejects.toThrow(
    `Sequences 1 to 34: this is not the history that the checkpoint ${filesOf(log)[0]} signs`,
  );
  expect(notesOf(log)).toEqual([note]);
});

test('a log id cannot lead out of the folder', async () => {
  const log = await createLog(service);
  await log.rows(`UPDATE platform SET log_id = '../elsewhere' WHERE id = '${log.id}'`);
  await expect(log.checkpoint()).rejects.toMatchObject(refusal('CONFLICT', 'log id'));
  await expect(log.verify()).rejects.toThrow('log id');
  expect(readdirSync(root)).not.toContain('elsewhere');
});

test('a restored log is refused until its origin is renewed, and cannot go back to the old one', async () => {
  const log = await createLog(service, someEvents(10));
  const early = await log.checkpoint();
  await log.write.recordAll(someEvents(10));
  const lost = await log.checkpoint();
  await log.tamper(`DELETE FROM audit_event WHERE @ AND sequence > 14;
    UPDATE last_checkpoint SET note = '${early.note}' WHERE @`);
  await log.rebuildTree();
  await expect(log.read.at((await newNode()).url).request('{ checkpoint { size } }')).rejects.toMatchObject(
    CONTRADICTED,
  );
  await expect(log.verify()).rejects.toThrow('Sequence 15: missing');

  await log.operator.request(RenewLogOriginDocument);
  expect(await log.verify()).toMatchObject({ size: 15, outsideThrough: 15 });
  expect(notesOf(log)).toEqual(expect.arrayContaining([early.note, lost.note]));

  await log.rows(`UPDATE platform SET log_id = '${early.origin.split('/')[2]}' WHERE id = '${log.id}'`);
  await expect(log.checkpoint()).rejects.toMatchObject(CONTRADICTED);
  await expect(log.verify()).rejects.toThrow('marks this log as ended');
});

test('a platform starts afresh if the operator deleted it, but not if it was deleted in the database', async () => {
  const log = await createLog(service, someEvents(3));
  await log.checkpoint();
  await log.operator.request(`mutation { deletePlatform(id: "${log.id}") }`);
  await expect(log.verify()).rejects.toThrow('there is no platform');
  await (await service.tenant(log.id)).read.request('{ checkpoint { size } }');
  expect(await log.verify()).toMatchObject({ size: 4, outsideThrough: 4 });

  await log.rows(`DELETE FROM platform WHERE id = '${log.id}'`);
  service.core.access.platforms.changed(log.id);
  await expect(log.verify()).rejects.toMatchObject({ name: 'Fault', message: expect.stringContaining('is missing') });
  const { read } = await service.tenant(log.id);
  await expect(read.request('{ checkpoint { size } }')).rejects.toMatchObject(CONTRADICTED);
});

test('several nodes and a verification share the folder, which stays small and keeps its oldest', async () => {
  // A node signs every log as it starts, and would catch this one half made.
  const log = await createLog(service);
  const other = await newNode();
  const first = await log.checkpoint();
  const before = await failures(log);
  const client = async ({ url }) => {
    for (let round = 0; round < 15; round++) {
      await log.write.record({ action: 'a' });
      await log.read.at(url).request('{ checkpoint { size } }');
      if (round % 5 === 0) await log.verify();
    }
  };
  await Promise.all([service, other, service, other].map(client));
  await log.write.record({ action: 'a' });
  const last = await log.checkpoint();
  const notes = notesOf(log);
  expect([notes[0], notes.at(-1)]).toEqual([first.note, last.note]);
  expect(notes.length).toBeLessThanOrEqual(7);
  expect(await failures(log)).toBe(before);
});

test('a folder that cannot be used is counted, and a damaged file is named and kept', async () => {
  const log = await createLog(service);
  const before = await failures(log);
  rmSync(join(root, log.id), { recursive: true, force: true });
  writeFileSync(join(root, log.id), 'in the way');
  expect(await log.checkpoint()).toMatchObject({ size: 4 });
  expect(await failures(log)).toBeGreaterThan(before);
  await expect(log.verify()).rejects.toThrow(/^Cannot read .*AUDITLINE_CHECKPOINT_DIR/);

  rmSync(join(root, log.id));
  const { note } = await log.checkpoint();
  const [path] = filesOf(log);
  writeFileSync(path, Buffer.from(`\ufeff${note.replaceAll('\n', '\r\n')}`, 'utf16le'));
  expect(await log.verify()).toMatchObject({ outsideThrough: 4 });
  writeFileSync(path, note.slice(0, 60));
  await log.write.record({ action: 'a' });
  await log.checkpoint();
  await expect(log.verify()).rejects.toThrow(`${path} is not a checkpoint`);
});

test('a node saves checkpoints unasked and when it stops, and a log at rest costs no statement', async () => {
  const database = await createTestDatabase();
  onTestFinished(database.drop);
  const job = vi.spyOn(Notary.prototype, 'signGrownLogs');
  onTestFinished(() => job.mockRestore());
  const first = await newNode({ DATABASE_URL: database.url });
  const [log, idle] = [await createLog(first, someEvents(3)), await createLog(first)];
  await first.close();
  expect(notesOf(log).at(-1)).toContain('\n7\n');

  // The job must not take the database's word that the log is signed and saved.
  const saved = notesOf(log).at(-1);
  rmSync(join(root, log.id), { recursive: true });
  const second = await newNode({ DATABASE_URL: database.url });
  await eventually(async () => notesOf(log)).toEqual([saved]);

  const query = vi.spyOn(second.core.database.sql, 'query');
  const shares = vi.spyOn(second.core.database, 'of');
  await job.mock.contexts.at(-1).signGrownLogs(new AbortController().signal);
  const named = query.mock.calls.filter(([text, values]) => text.includes('log_id') && values?.length);
  expect(named).toEqual([]);
  // Counting and indexing may still be catching up on their own lane.
  expect(shares.mock.calls.filter(([, lane]) => lane !== 'jobs')).toEqual([]);
  expect(notesOf(idle).at(-1)).toContain('\n4\n');
  await second.close();
});
