import { describe, expect, onTestFinished, test } from 'vitest';
import { SecretBox } from '../../src/delivery/secret-box.js';
import { DeliveryListDocument } from '../generated/operations.js';
import { refusal } from '../support/api.js';
import { createTestDatabase, queryOnce } from '../support/database.js';
import { startService, useService } from '../support/service.js';
import { eventually } from '../support/subscribers.js';
import { ALLOW_PRIVATE, addDestination, notes, receiverForTest, SPLUNK } from './destination.js';

const service = useService(ALLOW_PRIVATE);

const setUp = (answer?) => Promise.all([service.tenant(), receiverForTest(answer)]);

test('bad input is refused by field, without repeating a secret, and stores nothing', async () => {
  const [tenant, { url, port }] = await setUp();
  for (const [input, code, field] of [
    [{ url: 'hunter2' }, 'BAD_USER_INPUT', 'url'],
    [{ url: `ftp://127.0.0.1:${port}` }, 'BAD_USER_INPUT', 'url'],
    [{ url: `http://me:hunter2@127.0.0.1:${port}` }, 'BAD_USER_INPUT', 'password'],
    [{ url: `${url}/${'a'.repeat(3000)}` }, 'LIMIT_EXCEEDED', 'url'],
    [{ name: ' ' }, 'BAD_USER_INPUT', 'name'],
    [{ token: 'hunter2\r\nx-other: 1' }, 'BAD_USER_INPUT', 'token'],
    [{ kind: 'SPLUNK_HEC' }, 'BAD_USER_INPUT', 'token'],
    [{ filter: { ip: ['nowhere'] } }, 'BAD_USER_INPUT', 'filter.ip'],
    [{ afterSequence: -1 }, 'BAD_USER_INPUT', 'afterSequence'],
    [{ afterSequence: 1000 }, 'BAD_USER_INPUT', 'afterSequence'],
  ]) {
    const error = await addDestination(tenant, url, input).catch((thrown) => thrown);
    expect(error).toMatchObject(refusal(code, field));
    expect(error.message).not.toContain('hunter2');
  }
  expect(await tenant.admin.request(DeliveryListDocument)).toEqual({ destinations: [] });
});

test('a platform has a bounded number of destinations', async () => {
  const [tenant, { url }] = await setUp();
  await queryOnce(
    service.databaseUrl,
    `INSERT INTO destination (platform_id, id, kind, name, url, filter, position, paused)
     SELECT $1, n, 'WEBHOOK', n, $2, '{}', 0, true FROM generate_series(1, 99) n`,
    [tenant.id, url],
  );
  await addDestination(tenant, url);
  await expect(addDestination(tenant, url)).rejects.toMatchObject(refusal('LIMIT_EXCEEDED', '100'));
});

test('an update changes only what it names, and a filter comes back normalised', async () => {
  const [tenant, { url }] = await setUp();
  const filter = { action: ['a', '', 'a'], status: [], createdAfter: '2026-03-04 11:00+01' };
  const destination = await addDestination(tenant, url, { token: 'kept', filter });
  expect(await destination.update({ name: 'Nul\0' })).toMatchObject({
    name: 'Nul\ufffd',
    hasToken: true,
    filter: { action: ['a'], status: null, createdAfter: '2026-03-04T10:00:00.000Z' },
  });
  expect(await destination.update({ token: null, filter: null })).toMatchObject({
    hasToken: false,
    filter: { action: null },
  });
});

test('every change leaves one event, and neither events nor rows nor metrics hold a secret', async () => {
  const [tenant, receiver] = await setUp(({ events: [{ id }] }) => (id === 'bad' ? 400 : 200));
  const destination = await addDestination(tenant, `${receiver.url}/first-path`, { token: 'first-token' });
  await tenant.write.recordAll(notes('bad'));
  await destination.reaches({ setAsideCount: 1 });
  for (let twice = 0; twice < 2; twice++) {
    await destination.update({ url: `${receiver.url}/second-path`, token: twice ? undefined : 'second-token' });
    await destination.pause();
  }
  await destination.resend();
  await destination.dismiss();
  const { signingSecret } = await destination.rotate();
  await destination.test();
  await destination.replay(0);
  await destination.resume();
  const rows = JSON.stringify(await queryOnce(service.databaseUrl, 'SELECT * FROM destination'));
  const metrics = await (await tenant.operator.fetch('/metrics')).text();
  expect([await destination.delete(), await destination.delete(), await destination.state()]).toEqual([
    true,
    false,
    null,
  ]);

  const events = (await tenant.read.events({ resourceId: [destination.id] })).reverse();
  expect(events.map(({ action }) => action.replace('auditline.destination.', '')).join(' ')).toBe(
    'created updated paused resent dismissed rotated tested replayed resumed deleted',
  );
  expect(events[1].data.changed).toEqual(['url', 'token']);
  expect(JSON.stringify(events) + metrics).not.toMatch(/-path|127\.0\.0\.1:|-token|REDACTED/);
  for (const secret of ['second-token', signingSecret.slice(6), destination.signingSecret.slice(6)]) {
    expect(rows + JSON.stringify(events) + metrics).not.toContain(secret);
  }
});

test('a failed test shows the start of the reply, and only one test runs at a time', async () => {
  const [tenant, receiver] = await setUp(() => undefined);
  const destination = await addDestination(tenant, receiver.url, { paused: true });
  let answer: () => void;
  receiver.answer = () =>
    new Promise((resolve) => (answer = () => resolve({ status: 404, body: `No\r\n\0such ${'x'.repeat(900)}` })));
  const result = destination.test();
  await eventually(() => receiver.requests).toHaveLength(1);
  await expect(destination.test()).rejects.toMatchObject(refusal('RATE_LIMITED'));
  answer();
  expect(await result).toMatchObject({ ok: false, httpStatus: 404, reply: `No such ${'x'.repeat(492)}` });
});

describe('secrets', () => {
  test('a token is not sent to another host, even if the database is edited', async () => {
    const [tenant, receiver] = await setUp();
    const other = await receiverForTest();
    const destination = await addDestination(tenant, receiver.url, SPLUNK);
    await expect(destination.update({ url: other.url })).rejects.toMatchObject(refusal('BAD_USER_INPUT', 'token'));

    await queryOnce(service.databaseUrl, 'UPDATE destination SET url = $2 WHERE id = $1', [destination.id, other.url]);
    expect(await destination.test()).toMatchObject({
      ok: false,
      message: expect.stringContaining('another destination or host'),
    });

    await destination.update({ url: other.url, token: 'new' });
    await destination.test();
    expect(other.requests.map(({ headers }) => headers.authorization)).toEqual(['Splunk new']);
  });

  test('a sealed value opens only whole and under its own binding', () => {
    const box = new SecretBox('encryption-key-for-tests-only');
    const sealed = box.seal('secret', ['a', 'b']);
    expect(box.open(sealed, ['a', 'b'])).toBe('secret');
    expect(box.seal('secret', ['a', 'b'])).not.toBe(sealed);
    expect(() => box.open(sealed, ['a', 'c'])).toThrow('damaged');
    expect(() => box.open(sealed.slice(0, -6), ['a', 'b'])).toThrow('damaged');
  });

  test('a value stored in the first format stays readable', () => {
    expect(
      new SecretBox('encryption-key-for-tests-only').open(
        'v1.xyJMtZkI.hk_SLGO9fyDEXeXp.miBmgyxx.e3JHuo2TcsaIFe_-cLT58g',
        ['a', 'b'],
      ),
    ).toBe('secret');
  });
});

describe('a restart with other settings', () => {
  /** A destination with an event to deliver, whose service has restarted with these settings. */
  async function restartWith(settings, host) {
    const receiver = await receiverForTest();
    const database = await createTestDatabase();
    onTestFinished(database.drop);
    const first = await startService({ ...ALLOW_PRIVATE, DATABASE_URL: database.url });
    onTestFinished(first.close);
    const tenant = await first.tenant();
    const destination = await addDestination(tenant, `http://${host}:${receiver.port}`, { token: 'old' });
    await first.close();
    const second = await startService({ ...settings, DATABASE_URL: database.url });
    onTestFinished(second.close);
    destination.admin = tenant.admin.at(second.url);
    await tenant.write.at(second.url).recordAll(notes('a'));
    return { receiver, destination };
  }

  test('another encryption key is named in the error, and new secrets mend it', async () => {
    const settings = { ...ALLOW_PRIVATE, AUDITLINE_ENCRYPTION_KEY: 'quite-another-encryption-key' };
    const { receiver, destination } = await restartWith(settings, '127.0.0.1');
    await destination.reaches({ status: 'FAILING', lastError: expect.stringContaining('AUDITLINE_ENCRYPTION_KEY') });
    await destination.update({ token: 'new' });
    await destination.rotate();
    await eventually(receiver.ids).toEqual(['a']);
  });

  test('private addresses are refused by default, for new destinations and for stored ones', async () => {
    const { receiver, destination } = await restartWith({}, 'localhost');
    const setting = 'AUDITLINE_ALLOW_PRIVATE_DESTINATIONS';
    await destination.reaches({ status: 'FAILING', lastError: expect.stringContaining(setting) });
    expect(await destination.test()).toMatchObject({ ok: false, httpStatus: null });
    await expect(addDestination(destination, receiver.url)).rejects.toMatchObject(refusal('BAD_USER_INPUT', setting));
    await expect(destination.update({ url: receiver.url })).rejects.toMatchObject(refusal('BAD_USER_INPUT', setting));
    expect(receiver.connections).toBe(0);
  });
});
