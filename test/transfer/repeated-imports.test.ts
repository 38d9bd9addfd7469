import { createHmac } from 'node:crypto';
import { expect, onTestFinished, test } from 'vitest';
import { Columns } from '../../src/transfer/import/columns.js';
import { digestOfRow } from '../../src/transfer/import/derived-ids.js';
import { parseMapping } from '../../src/transfer/import/mapping.js';
import { readEvent } from '../../src/transfer/import/row-event.js';
import { createTimeReader } from '../../src/transfer/import/row-times.js';
import { createEmptyDatabase, queryOnce } from '../support/database.js';
import { released, runCommand } from '../support/process.js';
import { startService, useService } from '../support/service.js';
import { fileOf, importerOf, importTarget, ndjsonOf } from './imports.js';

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
  // That release would not start on a migrated database, so it goes first.
  const database = await createEmptyDatabase();
  onTestFinished(database.drop);
  const settings = { DATABASE_URL: database.url };
  await released.runCommand(['platform', 'create', 'old'], settings);
  const first = await released.runCommand(['import', ...paths, '--platform', 'old', '--json'], settings);
  const upgraded = await startService(settings);
  onTestFinished(upgraded.close);
  const target = { importPaths: importerOf(upgraded, 'old') };
  expect(JSON.parse(first.stdout)).toMatchObject({ imported: 9, rejected: 2 });

  expect(await target.importPaths(paths, { dryRun: true })).toMatchObject({ imported: 2, duplicates: 9 });
  expect(await target.importPaths(paths)).toMatchObject({ imported: 2, duplicates: 9, storedInPart: 5, problems: [] });
  expect(await target.importPaths(paths, { map: ['resourceId=repo'] })).toMatchObject({ imported: 0, problems: [] });
  expect(await queryOnce(upgraded.databaseUrl, 'SELECT FROM audit_event WHERE imported')).toHaveLength(11);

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

test('a derived id is fixed for good by the row and the key, whatever is mapped', () => {
  const columns = new Columns({
    names: ['action', 'created', 'who', 'data'],
    values: ['x', created, 'li', { pin: [1] }],
  });
  const digest = (key: string, map = []) => {
    const reading = readEvent(columns, { mapping: parseMapping({ map }), readTime: createTimeReader({}) });
    return digestOfRow(createHmac('sha256', key).update('auditline imported rows').digest(), columns, reading).toString(
      'hex',
      0,
      16,
    );
  };
  expect(digest('one')).toBe('d3351676fe02d3f69173e96091cfe842');
  expect(digest('one', ['userId=who'])).toBe(digest('one'));
  expect(digest('two')).not.toBe(digest('one'));
});

test('rows without ids get the same ids under another signing key, and others on another platform', async () => {
  const [target, second] = [await importTarget(service), await importTarget(service)];
  const path = fileOf(ndjsonOf([row]));
  await service.core.signingKey.signer();
  await Promise.all([target.importPaths([path]), second.importPaths([path])]);
  const again = await runCommand(['import', path, '--platform', target.id, '--json'], {
    DATABASE_URL: service.databaseUrl,
    AUDITLINE_SIGNING_KEY: 'another-key-of-enough-length',
  });
  expect(JSON.parse(again.stdout)).toMatchObject({ imported: 0, duplicates: 1 });
  expect((await target.imported())[0].id).not.toBe((await second.imported())[0].id);
});
