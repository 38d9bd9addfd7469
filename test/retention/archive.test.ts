import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { afterAll, expect, test } from 'vitest';
import { parseVerifierKey } from '../../src/integrity/checkpoint.js';
import { verifyArchive } from '../../src/proofs/verify/archives.js';
import { createLog, LONG_AGO, someEvents } from '../support/logs.js';
import { useService } from '../support/service.js';

const root = mkdtempSync(join(tmpdir(), 'auditline-test-'));
afterAll(() => rmSync(root, { recursive: true, force: true }));
const service = useService({ AUDITLINE_LOG_LEVEL: 'silent', AUDITLINE_ARCHIVE_DIR: root });

async function expiredLog(count: number) {
  const log = await createLog(service, someEvents(count, { created: LONG_AGO }));
  await log.update({ retentionDays: 1 });
  const { origin, verifierKey } = await log.checkpoint();
  const folder = join(root, ...origin.split('/').slice(1));
  const files = () =>
    readdirSync(folder)
      .sort()
      .map((name) => join(folder, name));
  const verifyAlone = () => verifyArchive(folder, { publicKeys: [parseVerifierKey(verifierKey)] });
  const verifyWithLog = () => service.services.verifier.verifyArchive(log.caller, folder);
  return { ...log, folder, files, verifyAlone, verifyWithLog };
}

test('the archive holds the purged events as an export has them, in files that sort by sequence', async () => {
  const log = await expiredLog(3);
  await log.purge();
  await log.write.recordAll(someEvents(120, { created: LONG_AGO }));
  const exported = (await log.export()).split('\n').filter((line) => line.includes('invoice.updated'));
  await log.purge();

  const [, first, , second] = log.files();
  expect(first).toMatch(/0{15}5-0{15}7-\w{8}\.ndjson\.gz$/);
  expect(gunzipSync(readFileSync(second)).toString()).toBe(`${exported.join('\n')}\n`);
  expect(await log.verifyAlone()).toEqual({ files: 2, events: 123 });
  expect(await log.verifyWithLog()).toEqual({ files: 2, events: 123 });
});

test('an edited, shortened or missing archive file is named', async () => {
  const log = await expiredLog(5);
  await log.purge();
  const [manifest, file] = log.files();
  const lines = gunzipSync(readFileSync(file)).toString().split('\n');
  const rewrite = (changed: string[]) => writeFileSync(file, gzipSync(changed.join('\n')));

  rewrite(lines.with(2, lines[2].replace('Firefox', 'Chrome')));
  await expect(log.verifyAlone()).rejects.toMatchObject({ sequence: 7, through: 7 });
  rewrite(lines.slice(1));
  await expect(log.verifyAlone()).rejects.toThrow('is not the file that its manifest describes');
  rmSync(file);
  await expect(log.verifyAlone()).rejects.toThrow(`${file} is missing`);
  writeFileSync(manifest, readFileSync(manifest, 'utf8').replace('"count":5', '"count":4'));
  await expect(log.verifyAlone()).rejects.toThrow('signature');
  rmSync(manifest);
  await expect(log.verifyWithLog()).rejects.toThrow('Sequence 5: it was archived in');
});

test('if the archive cannot be written nothing is deleted, and the failure shows until it is mended', async () => {
  const log = await expiredLog(5);
  const metrics = async () => (await log.operator.fetch('/metrics')).text();
  writeFileSync(join(root, log.id), 'in the way');
  const error = expect.stringMatching(/^Cannot archive to .*AUDITLINE_ARCHIVE_DIR/);
  expect(await log.purge()).toMatchObject({ purged: 0, error });
  expect(await log.status()).toMatchObject({ archiving: true, due: 5, lastPurge: { error } });
  expect(await metrics()).toContain('auditline_purge_failures_total{stage="archive"} 1');
  expect(await metrics()).toContain('auditline_purge_failing_platforms 1');

  rmSync(join(root, log.id));
  expect(await log.purge()).toMatchObject({ purged: 5, error: null });
  expect(await metrics()).toContain('auditline_purge_failing_platforms 0');
});

test('what a killed purge left raises no alarm, and the next one clears it', async () => {
  const log = await expiredLog(2);
  mkdirSync(log.folder, { recursive: true });
  for (const name of ['a.partial', 'b.ndjson.gz.pending', 'b.manifest.json']) writeFileSync(join(log.folder, name), '');
  expect(await log.verifyWithLog()).toEqual({ files: 0, events: 0 });
  await log.purge();
  expect(log.files()).toHaveLength(2);
});
