import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { parseVerifierKey } from '../../src/integrity/checkpoint.js';
import { verifyExport } from '../../src/proofs/verify/export.js';
import { readCheckpoint } from '../../src/proofs/verify/saved-checkpoint.js';
import { queryEveryNode } from '../support/database.js';
import { createLog, LONG_AGO, type Log, someEvents } from '../support/logs.js';
import { runCommand, scratchFolder, spawnCommand, spawnService } from '../support/process.js';
import { useService } from '../support/service.js';
import { eventually } from '../support/subscribers.js';

const service = useService({ AUDITLINE_LOG_LEVEL: 'silent' });
const settings = (more = {}) => ({ DATABASE_URL: service.databaseUrl, ...more });

function save(content: string | Buffer) {
  const path = join(scratchFolder(), 'saved');
  writeFileSync(path, content);
  return path;
}

/** Runs `start` until it waits for a row that this test has locked, and kills its process there. */
async function killAt(log: Log, sequence: number, start: () => { stop(signal): Promise<unknown> }) {
  const client = new pg.Client(service.databaseUrl);
  await client.connect();
  onTestFinished(() => client.end());
  await client.query(
    `BEGIN; SELECT FROM audit_event WHERE platform_id = '${log.id}' AND sequence = ${sequence} FOR UPDATE`,
  );
  const running = start();
  const waiting = `SELECT FROM pg_locks JOIN pg_database ON oid = database
    WHERE datname = current_database() AND locktype = 'tuple' AND relation::regclass::text ^@ 'audit_event'`;
  await eventually(() => queryEveryNode(service.databaseUrl, waiting), 60_000).toHaveLength(1);
  await running.stop('SIGKILL');
  await client.query('ROLLBACK');
}

test('verify saves a checkpoint, accepts it later, and exits with 2 naming an edit', async () => {
  const log = await createLog(service, someEvents(10));
  const file = save('');
  const verify = (...args: string[]) => runCommand(['verify', '--platform', log.id, ...args], settings());
  expect(await verify('--save', file)).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('is intact: 14 events'),
    stderr: 'Checked 14 of 14 events\n',
  });
  expect(readFileSync(file, 'utf8')).toBe((await log.checkpoint()).note);

  await log.tamper(`UPDATE audit_event SET user_name = 'Somebody Else' WHERE @ AND sequence = 8`);
  expect(await verify('--checkpoint', file)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('Sequence 8:'),
  });
});

test('an export verifies offline, and an edit, a gap, a swap, a cut or a false stub is named', async () => {
  const log = await createLog(
    service,
    someEvents(9, (at) => ({ userId: `u${at % 3}`, created: at < 3 ? LONG_AGO : null })),
  );
  await log.erase('u0');
  await log.update({ retentionDays: 1 });
  await log.purge();
  const { note, verifierKey } = await log.checkpoint();
  const exported = await log.export();
  const offline = await runCommand(
    ['verify', '--file', save(gzipSync(exported)), '--checkpoint', save(note), '--key', verifierKey, '--json'],
    {},
  );
  expect(JSON.parse(offline.stdout)).toMatchObject({
    intact: true,
    log: { size: 17, signedThrough: 16, purged: 3, erased: 2, reworded: [] },
  });

  const anchor = await readCheckpoint(save(note));
  const verify = (lines: string[]) =>
    verifyExport(save(lines.join('\r\n')), { anchor, publicKeys: [parseVerifierKey(verifierKey)] });
  const lines = exported.split('\n');
  const { platformId, sequence, proof } = JSON.parse(lines[9]);
  const stub = JSON.stringify({ platformId, sequence, purged: true, proof: { ...proof, purgedBy: 16 } });
  for (const changed of [
    lines.with(9, lines[9].replace('Firefox', 'Chrome')),
    lines.with(9, lines[9].replace('"erased":false', '"erased":true')),
    lines.with(9, lines[9].slice(0, 100)),
    lines.toSpliced(9, 1),
    lines.with(9, lines[10]).with(10, lines[9]),
    lines.with(9, stub),
  ]) {
    await expect(verify(changed)).rejects.toMatchObject({ sequence: 10 });
  }
  expect(await verify(lines.with(7, lines[7].replace('"summary":"', '"summary":"Never ')))).toMatchObject({
    reworded: [8],
  });
  await expect(verify(lines.slice(0, 4))).rejects.toThrow('Sequence 5: missing');
  const otherKey = [Buffer.alloc(32, 1)];
  await expect(verifyExport(save(exported), { anchor, publicKeys: otherKey })).rejects.toThrow('signature');
});

test('a note is read as editors and shells save it', async () => {
  const checkpoint = await (await createLog(service)).checkpoint();
  const { note } = checkpoint;
  const forms = [
    `\ufeff${note.replaceAll('\n', '\r\n')}`,
    note.trimEnd(),
    `\n${note}\n`,
    Buffer.from(`\ufeff${note}`, 'utf16le'),
    JSON.stringify({ data: { checkpoint } }),
  ];
  for (const form of forms) expect((await readCheckpoint(save(form))).checkpoint.note).toBe(note);
  await expect(readCheckpoint(save(checkpoint.rootHash))).rejects.toThrow('is not a checkpoint');
});

test('a purge that is killed halfway verifies, and the next one finishes it under the same record', async () => {
  const log = await createLog(service, someEvents(450, { created: LONG_AGO }));
  await log.update({ retentionDays: 1 });
  const { note } = await log.checkpoint();
  const archive = scratchFolder();
  const archiving = settings({ AUDITLINE_ARCHIVE_DIR: archive });
  await killAt(log, 400, () => spawnCommand(['purge', '--platform', log.id], archiving));
  expect(await log.verify(note)).toMatchObject({ purged: 250 });

  // A lease that is short from the start could run out under a live purge.
  await log.rows(`UPDATE lease SET expires = now() + '1 second' WHERE name = 'purge/${log.id}'`);
  expect(await runCommand(['purge', '--platform', log.id], archiving)).toMatchObject({
    status: 0,
    stdout: `${log.id}: purged 200 events older than 1 day.\n`,
  });
  expect(await log.read.events({ action: ['auditline.events.purged'] })).toMatchObject([{ data: { count: 450 } }]);
  expect(await runCommand(['verify', '--platform', log.id, '--archive', archive], settings())).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/450 of them purged.*450 events in 1 file/s),
  });
});

test('an erasure that is killed halfway verifies, and a repeat finds the rest by the same addresses', async () => {
  const mentions = someEvents(250, { userId: null });
  const log = await createLog(service, [...someEvents(150), ...mentions]);
  const node = await spawnService(settings());
  await killAt(log, 300, () => {
    log.operator
      .at(node.url)
      .request('mutation { eraseUser(userId: "user_mara") { erased } }')
      .catch(() => {});
    return node;
  });
  expect(await log.verify()).toMatchObject({ erased: 100 });
  expect(await log.erase('user_mara')).toBe(300);
  expect(await log.verify()).toMatchObject({ erased: 400 });
});
