// Only the built service has threads. Each case goes to it and to a node without, and must end the same way.
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { createLogger } from '../../src/foundation/logger.js';
import { Thread } from '../../src/foundation/thread.js';
import { Api, createTenant, OPERATOR_TOKEN } from '../support/api.js';
import { createTestDatabase, queryOnce } from '../support/database.js';
import { runCommand, spawnService } from '../support/process.js';
import { useService } from '../support/service.js';
import { eventually } from '../support/subscribers.js';

const SETTINGS = { AUDITLINE_REDACT_KEYS: 'pin', AUDITLINE_MAX_EVENT_BYTES: '50000' };
const plain = useService(SETTINGS);

const BATCH = `mutation($events: [RecordEventInput!]!) {
  recordEvents(inputs: $events) { recorded duplicates rejected { index code message } } }`;
const TWICE = `mutation($events: [RecordEventInput!]!) {
  a: recordEvents(inputs: $events) { recorded } b: recordEvents(inputs: $events) { duplicates } }`;

const VARIED = [
  { action: 'user.signed.in', data: { user: { id: 'ada' }, success: false }, ip: '::ffff:192.0.2.1' },
  {
    action: 'note.added',
    userId: 'ada',
    projectId: 'books',
    description: 'password=hunter22 \u0000 😀',
    status: null,
    fallbackRequestId: 'header',
  },
  { action: 'card.used', userId: 'nobody', impersonator: { id: 'ada' }, targets: [{ type: 'card', id: 'c' }] },
  {
    action: 'a',
    data: { pin: '1234', big: 'BIG', ['__proto__']: [1] },
    status: 'PENDING',
    requestId: 'r',
    fallbackRequestId: 'header',
  },
];

function events(prefix: string, ...last) {
  const padded = Array.from({ length: 72 }, (_, at) => ({
    userAgent: 'x'.repeat(1000),
    ...VARIED[at % VARIED.length],
  }));
  return [...padded, ...last].map((event, at) => ({ id: `${prefix}-${at}`, created: '2020-01-02 03:04:05', ...event }));
}

const textOf = (body) => JSON.stringify(body).replaceAll('"BIG"', '12345678901234567890').replace('"DEEP"', DEEP);
const graphql = (key, list, query = BATCH) => key.post(textOf({ query, variables: { events: list } }));
const rest = (key, list) =>
  key.fetch('/v1/events', { method: 'POST', body: textOf(list), headers: { 'content-type': 'application/json' } });

const MANY_TARGETS = Array(300).fill({ action: 'a', targets: Array(100).fill({ type: 't', id: 'i' }) });
/** A thread has the stack to send this, and the main thread has not the stack to receive it. */
const DEEP = `${'['.repeat(6000)}${']'.repeat(6000)}`;

/** Each with whether a thread should prepare it. */
const CASES = [
  ['a new query', false, ({ write }) => graphql(write, events('first'))],
  ['a known query', true, ({ write }) => graphql(write, events('known'))],
  ['a retry', true, ({ write }) => graphql(write, events('known', { action: 'new' }))],
  ['a retry of what the main thread stored', true, ({ write }) => graphql(write, events('first'))],
  ['a conflict', true, ({ write }) => graphql(write, events('known', { action: 'new', data: { other: 1 } }))],
  ['a repeat within it', true, ({ write }) => graphql(write, [...events('twin'), ...events('twin')])],
  ['a blind key', true, ({ record }) => graphql(record, [...events('blind'), ...events('blind'), ...events('known')])],
  [
    'no inferring',
    true,
    ({ write, update }) => update({ inferEnvelope: false }).then(() => graphql(write, events('old'))),
  ],
  ['plain JSON', true, ({ write }) => rest(write, events('rest'))],
  [
    'a named platform',
    true,
    ({ id, any }) =>
      rest(
        any,
        events('named').map((one) => ({ ...one, platformId: id })),
      ),
  ],
  [
    'a foreign platform',
    false,
    ({ write }) =>
      rest(
        write,
        events('x').map((one) => ({ ...one, platformId: 'b' })),
      ),
  ],
  ['one foreign event', false, ({ write }) => rest(write, events('mixed', { action: 'a', platformId: 'b' }))],
  ['a reader', false, ({ read }) => graphql(read, events('read'))],
  ['a bad time', false, ({ write }) => graphql(write, events('time', { action: 'a', created: 'soon' }))],
  ['a reserved action', false, ({ write }) => graphql(write, events('own', { action: 'auditline.key.created' }))],
  ['an unknown field', false, ({ write }) => rest(write, events('field', { action: 'a', actor: null }))],
  ['a number for a text', false, ({ write }) => graphql(write, events('number', { action: 'a', userName: 7 }))],
  ['a status in lower case', false, ({ write }) => graphql(write, events('case', { action: 'a', status: 'failure' }))],
  ['too much data', false, ({ write }) => graphql(write, events('big', { action: 'a', data: ['é'.repeat(30_000)] }))],
  ['a variable used twice', false, ({ write }) => graphql(write, events('once'), TWICE)],
  ['the same, once known', false, ({ write }) => graphql(write, events('again'), TWICE)],
  ['more list items than variables may hold', false, ({ write }) => graphql(write, MANY_TARGETS)],
  [
    'a deep value beside the events',
    false,
    ({ write }) =>
      write.post(textOf({ query: BATCH, variables: { events: events('deep') }, extensions: { a: 'DEEP' } })),
  ],
];

async function openPlatform(url: string) {
  const tenant = await createTenant(url);
  const { createApiKey } = await tenant.operator.request(`mutation {
    upsertUser(input: {id: "ada", name: "Ada", email: "ada@example.com"}) { id }
    upsertProject(input: {id: "books", displayName: "Books"}) { id }
    createApiKey(input: {name: "RECORD", scopes: [RECORD]}) { secret } }`);
  return { ...tenant, record: new Api(url, createApiKey.secret), any: new Api(url, OPERATOR_TOKEN) };
}

function stored(url: string, platformId: string) {
  return queryOnce(
    url,
    `SELECT to_jsonb(event) - '{platform_id,received,recorded_by,salt,leaf_hash}'::text[] AS row FROM audit_event event
     WHERE platform_id = $1 AND action NOT LIKE 'auditline.%' ORDER BY sequence`,
    [platformId],
  );
}

test('threads answer and store what the main thread does', async () => {
  const { url: DATABASE_URL, drop } = await createTestDatabase();
  onTestFinished(drop);
  const node = await spawnService({ ...SETTINGS, DATABASE_URL, AUDITLINE_THREADS: '2' });
  const [threaded, control] = [await openPlatform(node.url), await openPlatform(plain.url)];
  const prepared = async () =>
    /^auditline_thread_batches_total (\d+)/m.exec(await (await threaded.any.fetch('/metrics')).text())[1];

  for (const [name, inThread, send] of CASES) {
    const answer = async (platform) => {
      const response = await send(platform);
      return [response.status, (await response.text()).replaceAll(platform.id, 'PLATFORM')];
    };
    const before = await prepared();
    expect(await answer(threaded), name).toEqual(await answer(control));
    expect((await prepared()) !== before, name).toBe(inThread);
  }
  const rows = await stored(DATABASE_URL, threaded.id);
  expect(rows.length).toBeGreaterThan(800);
  expect(rows).toEqual(await stored(plain.databaseUrl, control.id));

  const indexed = () => queryOnce(DATABASE_URL, 'SELECT FROM search_block WHERE platform_id = $1', [threaded.id]);
  await eventually(indexed).not.toEqual([]);
  expect(await node.stop()).toMatchObject({ status: 0, stderr: expect.not.stringContaining('"error"') });
  expect(await runCommand(['verify', '--platform', threaded.id], { DATABASE_URL })).toMatchObject({ status: 0 });
});

test('a call fails if its thread ends or its answer cannot be read, and a closed thread stays closed', async () => {
  const folder = await mkdtemp(join(tmpdir(), 'auditline-thread-'));
  const module = join(folder, 'thread.mjs');
  await writeFile(
    module,
    `import { serveThread } from '${new URL('../../dist/foundation/thread.js', import.meta.url)}';
     serveThread({ parse: JSON.parse, exit: () => process.exit() }, 0);`,
  );
  const thread = new Thread(pathToFileURL(module), undefined, createLogger('silent'));
  onTestFinished(() => thread.close().then(() => rm(folder, { recursive: true })));
  for (const [name, text] of [['exit'], ['parse', DEEP]]) {
    expect(await thread.call('parse', '1')).toBe(1);
    await expect(thread.call(name, text)).rejects.toThrow();
    expect(thread.calls).toBe(0);
  }
  await thread.close();
  await expect(thread.call('parse', '1')).rejects.toThrow('stopped');
});
