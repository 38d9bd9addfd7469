import { expect, onTestFinished, test } from 'vitest';
import { Columns } from '../../src/transfer/import/columns.js';
import { digestOfRow, rowKeyFrom } from '../../src/transfer/import/derived-ids.js';
import { parseMapping } from '../../src/transfer/import/mapping.js';
import { readEvent } from '../../src/transfer/import/row-event.js';
import { createTimeReader } from '../../src/transfer/import/row-times.js';
import { released } from '../support/process.js';
import { startService, useService } from '../support/service.js';
import { fileOf, importTarget, ndjsonOf } from './imports.js';

const service = useService();
const created = '2026-03-03T10:00:00.000Z';
const row = { action: 'x', created };

test.skipIf(released.missing)('files that the first release imported add only the rows that it refused', async () => {
  const json = ndjsonOf([
    ...[row, row, { ...row, repo: 'a' }, { ...row, repo: 'b' }],
    { ...row, success: false, data: { password: 'S', nextToken: 'AAEAAS' } },
    { ...row, id: 'kept', userId: 7 },
    { ...row, id: 'cut', org: 'acme', is_failure: 1 },
    { ...row, status: 'failed' },
  ]);
  const csv = `Action;Created At;actor;metadata;summary\ny;25.03.2026;'=Li;"{""a"":1}";Hi\ny;04.03.2026;Bo;;\n`;
  const tabs = `action\tcreated\tdescription\tip\nz\t${created}\ta\\nb\t\\N\n`;
  const paths = [json, csv, tabs].map((content) => fileOf(content));
  const target = await importTarget(service);
  const first = await released.runCommand(['import', ...paths, '--platform', target.id, '--json'], {
    DATABASE_URL: service.databaseUrl,
  });
  expect(JSON.parse(first.stdout)).toMatchObject({ imported: 9, rejected: 2 });

  expect(await target.importPaths(paths, { dryRun: true })).toMatchObject({ imported: 2, duplicates: 9 });
  expect(await target.importPaths(paths)).toMatchObject({ imported: 2, duplicates: 9, storedInPart: 5, problems: [] });
  expect(await target.importPaths(paths, { map: ['resourceId=repo'] })).toMatchObject({ imported: 0, problems: [] });
  expect(await target.imported()).toHaveLength(11);

  expect(await target.importPaths(paths, { storeAgain: true })).toMatchObject({ imported: 4, storedInPart: 1 });
  expect(await target.importPaths(paths)).toMatchObject({ imported: 0, storedInPart: 1 });
});

test('a repeated id with a further column is a conflict', async () => {
  const target = await importTarget(service);
  const { problems } = await target.import(
    ndjsonOf([
      { ...row, id: 'a' },
      { ...row, id: 'a', repo: 'api' },
    ]),
  );
  expect(problems).toEqual([expect.stringContaining('already stored with another data')]);
});

test('a derived id is fixed for good by the row and the signing key, whatever is mapped', () => {
  const columns = new Columns({
    names: ['action', 'created', 'who', 'data'],
    values: ['x', created, 'li', { pin: [1] }],
  });
  const digest = (key: string, map = []) => {
    const reading = readEvent(columns, { mapping: parseMapping({ map }), readTime: createTimeReader({}) });
    return digestOfRow(rowKeyFrom(key), columns, reading).toString('hex', 0, 16);
  };
  expect(digest('one')).toBe('d3351676fe02d3f69173e96091cfe842');
  expect(digest('one', ['userId=who'])).toBe(digest('one'));
  expect(digest('two')).not.toBe(digest('one'));
});

test("rows without ids are refused under another signing key than the database's", async () => {
  const { secrets, signingKey } = service.core;
  const other = await startService({ AUDITLINE_SIGNING_KEY: 'another-key-of-enough-length' });
  onTestFinished(other.close);
  await other.core.database.prisma.signingKey.updateMany({
    data: { publicKey: (await signingKey.publicKey()).toString('base64') },
  });
  expect(other.core.secrets.signingKey).not.toBe(secrets.signingKey);
  const target = await importTarget(other);
  await expect(target.import(ndjsonOf([row]))).rejects.toThrow('AUDITLINE_SIGNING_KEY');
  expect(await target.import(ndjsonOf([{ ...row, id: 'a' }]))).toMatchObject({ imported: 1 });
});
