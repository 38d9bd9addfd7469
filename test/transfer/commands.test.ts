import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { writeWholeFile } from '../../src/transfer/whole-file.js';
import { queryOnce } from '../support/database.js';
import { runCommand, scratchFolder, spawnCommand } from '../support/process.js';
import { useService } from '../support/service.js';
import { fileOf, importTarget, ndjsonOf } from './imports.js';

const service = useService();
const settings = () => ({ DATABASE_URL: service.databaseUrl });
const created = '2026-03-03T10:00:00.000Z';

test('export takes its format and compression from the file name, and filters from its options', async () => {
  const { id, write } = await service.tenant();
  await write.recordAll(['a', 'b', 'c'].map((userId) => ({ id: `by-${userId}`, action: 'note', userId })));
  const folder = scratchFolder();
  const args = ['export', '--platform', id, '-o', 'log.csv.gz', '--user-id', 'a', '--user-id', 'c'];
  expect(await runCommand(args, settings(), folder)).toMatchObject({ status: 0, stdout: '' });
  expect(readdirSync(folder)).toEqual(['log.csv.gz']);
  expect(gunzipSync(readFileSync(join(folder, 'log.csv.gz'))).toString()).toMatch(
    /^\ufeffid,.*\r\nby-a,.*\r\nby-c,.*\r\n$/,
  );
});

test('a file that fails halfway leaves the earlier one and nothing else', async () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'log'), 'earlier');
  const writing = writeWholeFile(join(folder, 'log'), async (output) => {
    await new Promise((resolve) => output.write('half', resolve));
    throw new Error('lost the database');
  });
  await expect(writing).rejects.toThrow('lost the database');
  expect([readdirSync(folder), readFileSync(join(folder, 'log'), 'utf8')]).toEqual([['log'], 'earlier']);
});

test('export pipes into import', async () => {
  const [source, target] = [await service.tenant(), await importTarget(service)];
  await source.write.record({ id: 'a', action: 'note' });
  const exporting = spawnCommand(['export', '--platform', source.id, '--action', 'note'], settings());
  const importing = spawnCommand(['import', '-', '--platform', target.id, '--json'], settings());
  exporting.child.stdout.pipe(importing.child.stdin);
  const { status, stdout } = await importing.finished;
  expect([status, JSON.parse(stdout).imported]).toEqual([0, 1]);
  expect(await target.imported()).toMatchObject([{ id: 'a' }]);
});

test('import names a bad row in plain text and exits with 2, and with 1 if it cannot run', async () => {
  const { id } = await service.tenant();
  const file = fileOf(`action;created\nx;04.03.2026 10:00\nx;\x9b2J\n`, 'log.csv');
  const [partly, missing] = await Promise.all([
    runCommand(['import', file, '--platform', id, '--date-order', 'dmy'], settings()),
    runCommand(['import', 'missing.csv', '--platform', id], settings()),
  ]);
  expect(partly).toMatchObject({ status: 2, stdout: expect.stringMatching(/^Imported 1 event.*1 rejected/) });
  expect(partly.stderr).toContain('log.csv, line 3: created: "\\u009b2J" is not a valid time');
  expect(missing).toMatchObject({ status: 1, stderr: 'Cannot read missing.csv: no such file or directory.\n' });
});

test('a dry run of a pipe shows the columns and the first events, redacted', async () => {
  const target = await importTarget(service);
  const options = ['--dry-run', '--map', 'action=op', '--map', 'created=when'];
  const command = spawnCommand(['import', '-', '--platform', target.id, ...options], settings());
  command.child.stdin.end('op,when,password\nlogin,04.03.2026,hunter2\nlogout,25.03.2026,\n');
  const { status, stdout } = await command.finished;
  expect(status).toBe(0);
  expect(stdout).toMatch(/^action +op\ncreated +when$/m);
  expect(stdout).toMatch(/"2026-03-04T00:00:00.000Z".*"password": "\[REDACTED\]".*would import 2 events/s);
  expect(await target.imported()).toEqual([]);
});

test('an import that was killed is completed by running it again', async () => {
  const target = await importTarget(service);
  const numbers = Array.from({ length: 6000 }, (_, index) => index >> 1);
  const file = fileOf(gzipSync(ndjsonOf(numbers.map((n) => ({ action: 'note', created, data: { n } })))));
  const stored = async () => {
    const sql = `SELECT (data->'n')::integer AS n FROM audit_event WHERE platform_id = $1 AND imported ORDER BY sequence`;
    return (await queryOnce(service.databaseUrl, sql, [target.id])).map(({ n }) => n);
  };
  const first = spawnCommand(['import', file, '--platform', target.id], settings());
  await expect.poll(stored, { interval: 25, timeout: 90_000 }).not.toEqual([]);
  await first.stop('SIGKILL');

  const { duplicates, rejected } = await target.importPaths([file]);
  expect([duplicates > 0, rejected]).toEqual([true, 0]);
  expect(await stored()).toEqual(numbers);
});
