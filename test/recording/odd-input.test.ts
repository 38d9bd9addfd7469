import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { parseJson } from '../../src/ingest/json-text.js';
import { refusal, type Tenant } from '../support/api.js';
import { queryOnce } from '../support/database.js';
import { useService } from '../support/service.js';
import { eventually, overWebSocket } from '../support/subscribers.js';

const service = useService();
let tenant: Tenant;
beforeAll(async () => {
  tenant = await service.tenant();
});

/** Records, then reads from the database. */
async function stored(input) {
  const { id } = await tenant.write.record({ action: 'a', ...input });
  return (await tenant.read.events({ search: id }))[0];
}

test('NUL and half a surrogate pair become U+FFFD in every string and key, and are found as sent', async () => {
  const [odd, clean] = ['a\0b\ud800', 'a\ufffdb\ufffd'];
  const fields = [
    'id',
    'action',
    'description',
    'userId',
    'userName',
    'userEmail',
    'ip',
    'userAgent',
    'resourceId',
    'projectId',
  ];
  const filled = (text) => ({ ...Object.fromEntries(fields.map((field) => [field, text])), data: { [text]: [text] } });
  expect(await tenant.write.recordAll([filled(odd), { action: 'neighbour' }])).toMatchObject({ recorded: 2 });
  expect(await tenant.read.events({ userId: [odd], search: odd })).toMatchObject([filled(clean)]);
});

test.each([
  ['203.0.113.7:51008', '203.0.113.7'],
  ['::ffff:192.0.2.1', '192.0.2.1'],
  ['[2001:DB8:0:0::1]:443', '2001:db8::1'],
  ['fe80::1%eth0', 'fe80::1'],
  ['198.51.100.4, 198.51.100.200', '198.51.100.4'],
  [' 198.51.100.5/32 ', '198.51.100.5'],
])('the address %s is stored and found as %s', async (ip, bare) => {
  const event = await stored({ ip });
  expect(event.ip).toBe(bare);
  expect(await tenant.read.events({ ip: [bare] })).toEqual([event]);
});

test.each(['unknown', '999.1.1.1', '010.0.0.1', '1.2.3', ':::'])('an ip of %s is kept as text', async (ip) => {
  expect(await stored({ ip })).toMatchObject({ ip });
});

test.each([
  ['2026-03-03 10:00:00.123456+00', '2026-03-03T10:00:00.123Z'],
  ['2026-03-03T15:30:00.1+05:30', '2026-03-03T10:00:00.100Z'],
  ['2026-03-02t23:00:00-1100', '2026-03-03T10:00:00.000Z'],
  ['2026-03-03 10:00', '2026-03-03T10:00:00.000Z'],
  ['2026-03-03 10:00:00 UTC', '2026-03-03T10:00:00.000Z'],
  ['2026-03-03', '2026-03-03T00:00:00.000Z'],
  ['0001-01-01T00:00:00Z', '0001-01-01T00:00:00.000Z'],
  ['0099-12-31T00:00:00Z', '0099-12-31T00:00:00.000Z'],
  ['9999-12-31T23:59:59.999Z', '9999-12-31T23:59:59.999Z'],
])('created %s is %s', async (created, instant) => {
  expect(await stored({ created })).toMatchObject({ created: instant });
});

test.each(['03/04/2026', '2026-02-30', '2026-03-03T25:00:00Z', 'yesterday', '0000-01-01'])(
  'created %s is refused',
  async (created) => {
    await expect(stored({ created })).rejects.toMatchObject(refusal('BAD_USER_INPUT', `created: "${created}"`));
  },
);

test('a number that a double would round keeps its digits, in variables, in a literal and over WebSocket', async () => {
  const selection = '{ event { ... on AuditEvent { data } } }';
  const numbers =
    '[12345678901234567890, 0.12345678901234567891, 1e400, 9007199254740991, 1.50, "12345678901234567890"]';
  const data = [
    '12345678901234567890',
    '0.12345678901234567891',
    '1e400',
    9007199254740991,
    1.5,
    '12345678901234567890',
  ];
  const query = `mutation($data: JSON) { recordEvent(input: {action: "a", data: $data}) ${selection} }`;
  const literal = `mutation { recordEvent(input: {action: "a", data: ${numbers}}) ${selection} }`;

  const response = await tenant.write.post(`{"query": ${JSON.stringify(query)}, "variables": {"data": ${numbers}}}`);
  expect((await response.json()).data.recordEvent.event.data).toEqual(data);
  expect((await tenant.write.request(literal)).recordEvent.event.data).toEqual(data);
  const socket = overWebSocket(tenant.write, literal);
  await eventually(() => socket.received).toEqual([{ event: { data } }]);
});

test('a body in another encoding is read if it says which, and refused if not', async () => {
  const body = JSON.stringify({
    query: 'mutation { recordEvent(input: {action: "zoë"}) { event { ... on AuditEvent { action } } } }',
  });
  const answer = async (bytes, headers) => (await tenant.write.post(bytes, headers)).text();
  expect(await answer(Buffer.from(`\ufeff${body}`, 'utf16le'))).toContain('"zoë"');
  expect(
    await answer(Buffer.from(body, 'latin1'), { 'content-type': 'application/json; charset=iso-8859-1' }),
  ).toContain('"zoë"');
  expect(await answer(Buffer.from(body, 'latin1'))).toContain('not valid UTF-8');
});

test('parsing changes no JSON that JavaScript wrote', () => {
  const tricky = fc.constantFrom('\\', '"', ':12345678901234567890', '\\":1e999');
  fc.assert(
    fc.property(fc.array(fc.oneof(fc.jsonValue(), tricky, fc.double({ noNaN: true }))), (values) => {
      const text = JSON.stringify(values);
      expect(parseJson(text)).toEqual(JSON.parse(text));
    }),
    { seed: 1, numRuns: 500 },
  );
});

test('secrets never reach the table, and their harmless neighbours do', async () => {
  const data = {
    Password: 'hunter2-hunter2',
    tokenCount: 3,
    signingKey: { displayName: 'Main', private_key: 'hunter2-key' },
  };
  const event = await stored({
    data,
    description: `Retried with password=hunter2-again and ${tenant.write.credential}`,
  });
  expect(event.data).toEqual({
    Password: '[REDACTED]',
    tokenCount: 3,
    signingKey: { displayName: 'Main', private_key: '[REDACTED]' },
  });
  const [{ row }] = await queryOnce(service.databaseUrl, 'SELECT e::text AS row FROM audit_event e WHERE id = $1', [
    event.id,
  ]);
  expect(row).not.toContain('hunter2');
  expect(row.toLowerCase()).not.toContain(tenant.write.credential.toLowerCase());
});

test('a catalogued action with an odd payload is kept whole', async () => {
  for (const data of [{ flow: 7, extra: true }, ['a list'], 'text', 0, false]) {
    const event = await stored({ action: 'flow.created', data });
    expect(event).toMatchObject({ __typename: 'GenericEvent', name: 'FLOW_CREATED', data });
    expect(event.summary).not.toMatch(/undefined|null/);
  }
});

test('a payload at the limits of depth and size survives the round trip', async () => {
  const deep = `${'{"next":'.repeat(1000)}1${'}'.repeat(1000)}`;
  expect(JSON.stringify((await stored({ data: JSON.parse(deep) })).data)).toBe(deep);
  const large = { text: 'x'.repeat(1024 * 1024 - 11) };
  expect((await stored({ data: large })).data).toEqual(large);
});

test('long descriptive text is cut between characters, and the longest ids fit', async () => {
  const wide = String.fromCodePoint(...Array.from({ length: 255 }, (_, at) => 0x20000 + ((at * 7919) % 40_000)));
  const event = await stored({ userAgent: `a${'😀'.repeat(5000)}`, action: wide, resourceId: wide });
  expect(event).toMatchObject({ userAgent: `a${'😀'.repeat(511)}`, action: wide, resourceId: wide });
});

test('data.success false means FAILURE', async () => {
  expect(await stored({ action: 'user.signed.in', data: { success: false } })).toMatchObject({ status: 'FAILURE' });
});
