import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { refusal } from '../support/api.js';
import { scratchFolder } from '../support/process.js';
import { sampleEvents } from '../support/sample-events.js';
import { useService } from '../support/service.js';
import { download, exportedLines } from './downloads.js';
import { copyToCsv, fileOf, importTarget, ndjsonOf } from './imports.js';

const service = useService();
const created = '2026-03-03T10:00:00.123Z';

describe("a COPY dump of a source system's table", () => {
  test('Activepieces, with camelCase columns and times in the zone of the session', async () => {
    const csv = await copyToCsv(
      service.databaseUrl,
      `SET TIME ZONE 'Asia/Kolkata';
       CREATE TEMP TABLE dump (id text, created timestamptz, updated timestamptz, "platformId" text, "projectId" text,
         action text, "userEmail" text, "projectDisplayName" text, data jsonb, ip text, "userId" text);
       INSERT INTO dump VALUES ('-Xq1', '2026-03-03 10:00:00.123456Z', now(), 'ap', 'p1', 'flow.created', 'li@example.com',
         E' ''=Sales, "EU"\\nteam ', '{"flow":{"id":"f1"},"big":12345678901234567890,"password":"hunter2"}', '203.0.113.7', 'u1'),
         ('b', '2026-03-04Z', now(), 'ap', NULL, 'flow.run.started', NULL, NULL, '{}', NULL, NULL)`,
      'SELECT * FROM dump',
    );
    const target = await importTarget(service);
    expect(await target.import(csv)).toMatchObject({ imported: 2, sources: ['Activepieces'], keptColumns: [] });
    expect(await target.imported()).toMatchObject([
      {
        id: '-Xq1',
        platformId: target.id,
        created,
        userId: 'u1',
        projectDisplayName: ` '=Sales, "EU"\nteam `,
        resourceId: 'f1',
        data: { big: '12345678901234567890', password: '[REDACTED]' },
      },
      { id: 'b', userId: null, projectId: null },
    ]);
  });

  test('Farm', async () => {
    const csv = await copyToCsv(
      service.databaseUrl,
      `CREATE TEMP TABLE dump (id uuid, action text, "resourceType" text, "resourceId" text, "actorId" text,
         "actorUsername" text, payload jsonb, "organizationId" text, "createdAt" timestamp, shard integer);
       INSERT INTO dump VALUES (gen_random_uuid(), 'UPDATE', 'Team', 't1', 'u1', 'noor', '{"after":{"size":2}}', 'o1', '${created}', 7)`,
      'SELECT * FROM dump',
    );
    const target = await importTarget(service);
    expect(await target.import(csv)).toMatchObject({ sources: ['Farm'], keptColumns: ['shard'] });
    expect(await target.imported()).toMatchObject([
      {
        action: 'UPDATE',
        created,
        resourceType: 'Team',
        userId: 'u1',
        userName: 'noor',
        data: { after: { size: 2 }, shard: '7' },
      },
    ]);
  });

  test('FlowMaestro', async () => {
    const csv = await copyToCsv(
      service.databaseUrl,
      `CREATE TEMP TABLE dump (id uuid, user_id text, action_type text, resource_type text, resource_id text,
         resource_name text, description text, status text, metadata jsonb, ip_address inet, user_agent text, created_at timestamptz);
       INSERT INTO dump VALUES (gen_random_uuid(), 'u1', 'execute', 'agent', 'a1', 'NULL', 'Ran it', 'failure', '{"ms":3}', '::ffff:192.0.2.1', 'curl/8', '${created}')`,
      'SELECT * FROM dump',
    );
    const target = await importTarget(service);
    expect(await target.import(csv)).toMatchObject({ sources: ['FlowMaestro'], keptColumns: [] });
    expect(await target.imported()).toMatchObject([
      { action: 'execute', created, status: 'FAILURE', resourceName: 'NULL', ip: '192.0.2.1', data: { ms: 3 } },
    ]);
  });
});

describe('our own events', () => {
  const piece = fc.constantFrom(
    ...`' " = + - @ ; , \\N NULL 0 1 e E+17 . / mar true 123456789012 é 日 😀 \ufeff`.split(' '),
    ...' \t\r\n',
  );
  const text = fc.array(piece, { minLength: 1, maxLength: 5 }).map((pieces) => pieces.join(''));
  const data = fc.oneof(text, fc.integer(), fc.dictionary(text, text, { maxKeys: 2 }));
  const fields = { userId: text, resourceId: text, userName: text, description: text, data };
  const awkward = fc
    .sample(fc.record(fields), { seed: 3, numRuns: 400 })
    .map((event) => ({ action: 'note', ...event }));
  const content = ({ platformId, sequence, received, recordedBy, recordedByName, imported, proof, ...rest }) => rest;

  test.each(['csv', 'ndjson'])('come back from a %s export with the same values, in the same order', async (format) => {
    const [source, target] = [await service.tenant(), await importTarget(service)];
    await source.write.recordAll([
      ...sampleEvents,
      ...awkward,
      { action: 'x', userId: '1.23E+17', data: { token: 't' } },
    ]);
    const file = await download(source.read, `format=${format}`);
    const expected = (await exportedLines(source.read)).slice(0, -1).map(content);

    expect(await target.import(file)).toMatchObject({ problems: [], sources: ['Auditline'], keptColumns: [] });
    expect((await target.imported()).map(content)).toEqual(expected);
    expect(await target.import(file)).toMatchObject({ imported: 0, duplicates: expected.length, rejected: 0 });
  });

  test('come back from a GraphQL reply and from a dump of the table, which has no escapes', async () => {
    const source = await service.tenant();
    await source.write.record({ id: 'a', action: 'note', userName: "'=1", created });
    const query =
      '{ auditEvents(first: 1) { edges { cursor node { ... on AuditEvent { id action created userName } } } } }';
    const files = [
      await (await source.read.post(JSON.stringify({ query: query.replace('first', 'last') }))).text(),
      await copyToCsv(
        service.databaseUrl,
        '',
        `SELECT * FROM audit_event WHERE platform_id = '${source.id}' AND id = 'a'`,
      ),
    ];
    for (const file of files) {
      const target = await importTarget(service);
      expect(await target.import(file)).toMatchObject({ problems: [], keptColumns: [] });
      expect(await target.imported()).toMatchObject([{ id: 'a', userName: "'=1", created }]);
    }
  });

  test('are read from an archive folder in name order, without its manifests and stubs', async () => {
    const folder = scratchFolder();
    mkdirSync(join(folder, 'p'));
    const stub = { platformId: 'p', sequence: 1, purged: true, proof: {} };
    for (const id of ['10', '2']) {
      writeFileSync(join(folder, `p/${id}.ndjson.gz`), gzipSync(ndjsonOf([stub, { id, action: 'x', created }])));
      writeFileSync(join(folder, `p/${id}.manifest.json`), '{"events":1}');
    }
    const target = await importTarget(service);
    expect(await target.importPaths([folder])).toMatchObject({ imported: 2, purged: 2, rejected: 0 });
    expect((await target.imported()).map((event) => event.id)).toEqual(['2', '10']);
  });
});

test('rows without ids are stored once, identical ones stay distinct, and mending the file changes no id', async () => {
  const target = await importTarget(service);
  const [header, row] = ['created,user_email,action\n', `${created},li@example.com,user.signed.in\n`];
  const other = row.replace('li@', 'bo@');
  expect(await target.import(`${header}soon,a,b\n${row}${other}${row}`)).toMatchObject({ imported: 3, rejected: 1 });
  expect(await target.import(header + other + row.repeat(3))).toMatchObject({ imported: 1, duplicates: 3 });
  expect((await target.imported()).map((event) => event.id.slice(36))).toEqual(['', '', '-2', '-3']);
});

test('bad rows are reported in order with their line and cause, and the import records itself', async () => {
  const target = await importTarget(service);
  const rows = [
    'id,action,created,data',
    `a,x,${created},"{\n}"`,
    `a,y,${created},`,
    `1.23E+17,x,${created},`,
    'b,x,03/04/2026,',
    'c,x,,',
    `d,,${created},`,
    `e,x,${created},{oops`,
    `f,x,${created},`,
  ];
  const causes = [
    '4: id: "a" is already',
    '5: .*spreadsheet',
    '6: .*--date-order',
    '7: created',
    '8: action',
    '9: data',
  ];
  expect((await target.import(rows.join('\r\n'))).problems).toEqual(
    causes.map((cause) => expect.stringMatching(cause)),
  );
  expect(await target.read.events({ action: ['auditline.events.imported'] })).toMatchObject([
    { status: 'FAILURE', data: { files: ['events'], imported: 2, rejected: 6, complete: true } },
  ]);
});

describe('a file with several organisations', () => {
  const rows = [...Array(1500).fill('o1'), 'o2', null];
  const file = ndjsonOf(
    rows.map((organizationId, id) => ({ id, organizationId, action: 'LOGIN', createdAt: created })),
  );

  test('stores nothing, however late the second one turns up', async () => {
    const target = await importTarget(service);
    await expect(target.import(file)).rejects.toThrow(/"o1", "o2".*--source-platform.*--merge-platforms/);
    await expect(target.import(file, { sourcePlatform: 'o3' })).rejects.toThrow('no row belongs to "o3"');
    expect(await target.imported()).toEqual([]);
  });

  test('gives one of them, or all of them in the order of the file', async () => {
    const [one, all] = [await importTarget(service), await importTarget(service)];
    expect(await one.import(file, { sourcePlatform: 'o2' })).toMatchObject({ imported: 1, otherPlatforms: 1501 });
    await all.import(file, { mergePlatforms: true });
    expect((await all.imported()).map((event) => Number(event.id))).toEqual([...rows.keys()]);
  });
});

test('an interrupted import stores the start of the file, and records that it stopped', async () => {
  const target = await importTarget(service);
  const interruption = new AbortController();
  const importing = target.import(ndjsonOf(Array.from({ length: 1500 }, (_, id) => ({ id, action: 'x', created }))), {
    signal: interruption.signal,
    onProgress: (_, total) => total && interruption.abort(new Error('Ctrl-C')),
  });
  await expect(importing).rejects.toThrow('Ctrl-C');
  expect((await target.imported()).map((event) => Number(event.id))).toEqual([...Array(1000).keys()]);
  expect(await target.read.events({ action: ['auditline.events.imported'] })).toMatchObject([
    { status: 'FAILURE', data: { imported: 1000, complete: false } },
  ]);
});

test('a key cannot import', async () => {
  const { write } = await service.tenant();
  const request = { paths: [fileOf('')], signal: new AbortController().signal, onProgress() {}, onRejected() {} };
  await expect(service.services.importer.import(write.headers, request)).rejects.toMatchObject(refusal('FORBIDDEN'));
});
