import { describe, expect, test } from 'vitest';
import { useService } from '../support/service.js';
import { exportedLines } from './downloads.js';
import { copyToCsv, importTarget, ndjsonOf } from './imports.js';

const service = useService();
const created = '2026-03-03T10:00:00.000Z';
const rowsOf = (extras: object[]) => ndjsonOf(extras.map((extra) => ({ action: 'x', created, ...extra })));

/** The events of a file that has to import without a problem. */
async function eventsOf(content: string | Buffer, options = {}) {
  const target = await importTarget(service);
  expect((await target.import(content, options)).problems).toEqual([]);
  return target.imported();
}

async function refusalOf(content: string | Buffer, options = {}) {
  const target = await importTarget(service);
  const error = await target.import(content, options).catch((error) => error);
  expect(await target.imported()).toEqual([]);
  return error.message;
}

describe('columns that fill no field', () => {
  test('go into data, however many they are, and are all named', async () => {
    const extras = Object.fromEntries(Array.from({ length: 30 }, (_, n) => [`c${n}`, n]));
    const target = await importTarget(service);
    const { keptColumns } = await target.import(rowsOf([{ repo: 'api', name: 'n', sequence: 4, ...extras }]));
    expect(keptColumns).toHaveLength(33);
    expect((await target.imported())[0].data).toEqual({ repo: 'api', name: 'n', sequence: 4, ...extras });
  });

  test('displace nothing of a payload or of each other', async () => {
    const json = rowsOf([
      { org: 1, data: { org: 2 } },
      { org: 1, payload: ['p'] },
      { data: { a: 1 }, metadata: { b: 2 } },
    ]);
    expect((await eventsOf(json)).map(({ data }) => data)).toEqual([
      { org: 2, _org: 1 },
      { org: 1, payload: ['p'] },
      { a: 1, metadata: { b: 2 } },
    ]);
    const [event] = await eventsOf(`action,created,tag,tag,,json\nx,${created},a,b,c,"{""token"":""S""}"\n`);
    expect(event.data).toEqual({ tag: ['a', 'b'], 'column 5': 'c', json: { token: '[REDACTED]' } });
  });

  test('tell rows without ids apart, even where they are redacted', async () => {
    const target = await importTarget(service);
    for (const extra of [{ repo: 'a' }, { repo: 'b' }, { password: 'a' }, { password: 'b' }]) {
      expect(await target.import(rowsOf([extra]))).toMatchObject({ imported: 1 });
    }
    expect(await target.import(`repo,Created,Action\nb,2026-03-03 10:00,x\n`)).toMatchObject({ duplicates: 1 });
  });
});

test('the outcome is read from flags, words, codes and errors', async () => {
  const failures = [
    ...[{ success: false }, { is_failure: 1 }, { status: 'failed' }, { status: 'error' }, { Succeeded: 'no' }],
    ...[{ outcome: { result: 'DENY' } }, { result: 'not allowed' }, { status_code: 403 }, { errorCode: 'Throttled' }],
    { status: 'success', success: false },
    { resultType: '50126' },
  ];
  const successes = [{ status: ' SUCCESS ' }, { success: true }, { is_failure: 0 }, { status: 'OK' }, { error: null }];
  expect((await eventsOf(rowsOf([...failures, ...successes]))).map(({ status }) => status)).toEqual([
    ...failures.map(() => 'FAILURE'),
    ...successes.map(() => 'SUCCESS'),
  ]);
});

test('an outcome that is not understood costs its row until the operator explains it', async () => {
  const [target, file] = [
    await importTarget(service),
    ndjsonOf([{ action: 'x', timestamp: created, outcome: 'Skipped' }]),
  ];
  expect((await target.import(file)).problems).toEqual([expect.stringMatching(/"Skipped".*--status-word/)]);
  await target.import(file, { statusWord: ['skipped=failure'] });
  expect(await target.imported()).toMatchObject([{ status: 'FAILURE', data: { outcome: 'Skipped' } }]);
});

test('a row that the first release stored is stored despite an unknown outcome, which is named', async () => {
  const target = await importTarget(service);
  const result = await target.import(rowsOf([{ result: '42 rows' }, { outcome: 'won' }, { status: 'Skipped' }]));
  expect(result).toMatchObject({ imported: 2, rejected: 1, unknownOutcomes: ['result: "42 rows"', 'outcome: "won"'] });
});

test('a failure that is denied, counted or only talked about is none', async () => {
  const cases: [string, object][] = [
    ['SUCCESS', { result: '0 errors' }],
    ['SUCCESS', { result: 'Completed without errors' }],
    ['SUCCESS', { result: '12 passed, 0 failed' }],
    ['SUCCESS', { result: 'not blocked' }],
    ['SUCCESS', { result: 'Reset the counter of failed logins' }],
    ['SUCCESS', { status: 'SUCCESS', sent: 98, failed: 2 }],
    ['SUCCESS', { status: 'SUCCESS', decision: 'rejected' }],
    ['FAILURE', { result: '10 errors' }],
    ['FAILURE', { result: '0 passed, 3 failed' }],
    ['FAILURE', { result: 'Login failed for the user li' }],
    ['FAILURE', { result: 'NotFound' }],
    ['FAILURE', { login_success: false }],
    ['FAILURE', { auth_result: 'FAILURE' }],
    ['FAILURE', { was_denied: true }],
    ['PENDING', { status: 'running' }],
  ];
  const events = await eventsOf(rowsOf(cases.map(([, row]) => row)));
  expect(events.map(({ status }, at) => [status, cases[at][1]])).toEqual(cases);
});

test('columns that were added to one of our exports are kept', async () => {
  const file = `action,created,sequence,received,summary,size,address\nx,${created},1,${created},s,10,Main St\n`;
  expect(await eventsOf(file)).toMatchObject([{ data: { size: '10', address: 'Main St' } }]);
});

test('a reply with a message gives its one event', async () => {
  const reply = { success: true, message: 'Recorded', data: { action: 'x', created } };
  expect(await eventsOf(JSON.stringify(reply))).toMatchObject([{ action: 'x' }]);
});

test('an object inside a record is never taken for the event', async () => {
  const inner = { action: 'b', created_at: created };
  expect(await refusalOf(JSON.stringify({ eventType: 'a', previous: inner }))).toContain('--map action=COLUMN');
  const target = await importTarget(service);
  for (const outer of [
    { kind: 'a', previous: inner },
    { kind: 'a', data: inner },
    { message: 'a', previous: inner },
    { kind: 'a', history: [inner] },
  ]) {
    expect(await target.import(JSON.stringify(outer))).toMatchObject({ imported: 0, rejected: 1 });
  }
  const mapped = await eventsOf(JSON.stringify({ kind: 'a', ts: created, previous: inner }), { map: ['action=kind'] });
  expect(mapped).toMatchObject([{ action: 'a', data: { previous: inner } }]);
});

test.each([
  ['a timestamp column', `action,timestamp\nx,${created}`, [{ created }]],
  ['an occurred_at column', ndjsonOf([{ action: 'x', occurred_at: created }]), [{ created }]],
  ['a date and a time column', 'action,date,time\nx,2026-03-03,10:00', [{ created }]],
  [
    'an actor object',
    rowsOf([{ actor: { id: 7, email: 'li@example.com', name: 'Li', role: 'owner' } }]),
    [{ userId: '7', userEmail: 'li@example.com', userName: 'Li', data: { actor: { role: 'owner' } } }],
  ],
  [
    'inches in unquoted cells',
    `action,created,resource_name\nx,${created},27" screen\nx,${created},24"\n`,
    [{ resourceName: '27" screen' }, { resourceName: '24"' }],
  ],
  [
    'dates whose order another row shows',
    'action,created\nx,04.03.2026\nx,04.03.2026\nx,25.03.2026\n',
    ['04', '04', '25'].map((day) => ({ created: `2026-03-${day}T00:00:00.000Z` })),
  ],
  ['a first cell of JSON', `data,action,created\n"{""a"":1}",x,${created}\n`, [{ data: { a: 1 } }]],
])('a file with %s is read', async (_, content, expected) => {
  expect(await eventsOf(content)).toMatchObject(expected);
});

test('dates that show both orders settle neither', async () => {
  const target = await importTarget(service);
  const { problems } = await target.import('action,created\nx,04/03/2026\nx,25/03/2026\nx,03/25/2026\n');
  expect(problems).toEqual([expect.stringMatching(/^2: .*ambiguous/)]);
});

describe("PostgreSQL's text format", () => {
  const description = '"a"\tb\nC:\\new';
  const dump = (userId: string, format = '(HEADER)') =>
    copyToCsv(
      service.databaseUrl,
      '',
      `SELECT '{"a":"1\\n2"}'::jsonb AS data, 'x' AS action, '${created}'::timestamptz AS created,
         '${description}' AS description, ${userId} AS user_id`,
      format,
    );
  const expected = [{ description, data: { a: '1\n2' } }];

  test('is read with its escapes where a null gives it away', async () => {
    expect(await eventsOf(await dump('NULL'))).toMatchObject(expected);
  });

  test('is asked about where it could be plain text, and refused without a header', async () => {
    expect(await refusalOf(await dump('1'))).toContain('--backslashes copy');
    expect(await eventsOf(await dump('1'), { backslashes: 'copy' })).toMatchObject(expected);
    expect(await refusalOf(await dump('1', ''))).toContain('without a header');
  });

  test('is asked about where cells are quoted as in CSV', async () => {
    const file = `action\tcreated\tip\n"x"\t${created}\t\\N\n`;
    expect(await refusalOf(file)).toContain('--backslashes text');
    expect(await eventsOf(file, { backslashes: 'text' })).toMatchObject([{ action: 'x', ip: null }]);
  });

  test('is not mistaken for a file with Windows names', async () => {
    const file = `action\tcreated\tuserId\nx\t${created}\tCORP\\tom\nx\t${created}\tCORP\\ada\n`;
    expect(await eventsOf(file)).toMatchObject([{ userId: 'CORP\\tom' }, { userId: 'CORP\\ada' }]);
    const likeEscapes = `action\tcreated\tuserId\tresourceId\nx\t${created}\tCORP\\bob\tC:\\temp\\new\n`;
    expect(await eventsOf(likeEscapes)).toMatchObject([{ userId: 'CORP\\bob', resourceId: 'C:\\temp\\new' }]);
  });
});

describe("another product's log", () => {
  const call = { eventTime: created, eventName: 'GetObject', sourceIPAddress: '192.0.2.1' };
  const trail = JSON.stringify({
    Records: [
      { ...call, eventID: 'a', userIdentity: { arn: 'arn:li' }, resources: [{ ARN: 'arn:bucket' }] },
      { ...call, eventID: 'b', userIdentity: { invokedBy: 's3.amazonaws.com' }, errorCode: 'AccessDenied' },
    ],
  });
  const map = `id=eventID action=eventName userId=userIdentity.arn userId=userIdentity.invokedBy ip=sourceIPAddress
    resourceId=resources[0].ARN`.split(/\s+/);

  test('is refused once, with its columns, until they are mapped', async () => {
    expect(await refusalOf(trail)).toMatch(/"eventName".*--map action=COLUMN/);
    expect(await refusalOf('When,What\n2026-03-03,x\n')).toMatch(/"When", "What".*--map action=COLUMN/);
  });

  test('is read through paths, the first that has a value winning', async () => {
    expect(await eventsOf(trail, { map })).toMatchObject([
      { id: 'a', action: 'GetObject', created, userId: 'arn:li', resourceId: 'arn:bucket', status: 'SUCCESS' },
      { id: 'b', userId: 's3.amazonaws.com', status: 'FAILURE', data: { errorCode: 'AccessDenied' } },
    ]);
  });

  test('is not stored under a mistyped path or field', async () => {
    const mistyped = [...map, 'userName=userIdentity.nmae'];
    expect(await refusalOf(trail, { map: mistyped })).toContain('no row has "userIdentity.nmae"');
    expect(await refusalOf(trail, { map: ['user=arn'] })).toContain('The fields are id,');
    expect(await eventsOf(trail, { map: [...mistyped, 'userName='] })).toHaveLength(2);
  });

  test("is not announced as Farm's", async () => {
    const target = await importTarget(service);
    const result = await target.import(
      ndjsonOf([{ action: 'repo.create', actor: 'li', actor_id: 7, created_at: created }]),
    );
    expect(result).toMatchObject({ imported: 1, sources: ['another system'] });
  });

  test('can be tried in a dry run, which counts as the import does and leaves the log alone', async () => {
    const target = await importTarget(service);
    const file = trail + JSON.stringify({ ...call, eventID: 'c'.repeat(5000) });
    const dry = await target.import(file, { map, dryRun: true });
    expect(await target.read.events({ action: ['GetObject', 'auditline.events.imported'] })).toEqual([]);
    expect(dry).toMatchObject({ rejected: 1, fields: { userId: ['userIdentity.arn', 'userIdentity.invokedBy'] } });
    const { sample, ...counts } = dry;
    expect(await target.import(file, { map })).toEqual(counts);
    // An export leaves these out where they are empty.
    const empty = { actorType: null, impersonator: null, requestId: null, targets: [] };
    const stored = (await target.imported()).map((event) => ({ ...empty, ...event }));
    expect(stored).toMatchObject(JSON.parse(JSON.stringify(sample)));
    expect(await target.import(file, { map, dryRun: true })).toMatchObject({ imported: 0, duplicates: 2 });
  });
});

test('an erased line of an export keeps the details that it has', async () => {
  const source = await service.tenant();
  const details = { userName: 'Admin', ip: '192.0.2.1', data: { members: ['[ERASED]', 'newcomer3'] } };
  await source.write.record({ action: 'note', ...details });
  const [line] = await exportedLines(source.read, 'action=note');
  const [event] = await eventsOf(ndjsonOf([{ ...line, erased: true }]));
  expect([event, event.data]).toEqual([expect.objectContaining(details), details.data]);
});
