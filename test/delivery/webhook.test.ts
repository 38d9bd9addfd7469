import { Webhook } from 'standardwebhooks';
import { describe, expect, test } from 'vitest';
import { changeSchema, queryOnce } from '../support/database.js';
import { useService } from '../support/service.js';
import { eventually } from '../support/subscribers.js';
import { ALLOW_PRIVATE, addDestination, notes, numbered, receiverForTest } from './destination.js';

const service = useService(ALLOW_PRIVATE);

function verifies(secret, { body, headers }) {
  try {
    new Webhook(secret).verify(body, headers);
    return true;
  } catch {
    return false;
  }
}

async function setUp(answer?, input?) {
  const [tenant, receiver] = await Promise.all([service.tenant(), receiverForTest(answer)]);
  return { tenant, receiver, destination: await addDestination(tenant, `${receiver.url}/hook?key=1`, input) };
}

test('standardwebhooks verifies a delivery, whose body is the event', async () => {
  const { tenant, receiver, destination } = await setUp(undefined, { token: 'hook-token', filter: null });
  const recorded = await tenant.write.record({
    id: 'a.b',
    action: 'note.added',
    userName: 'José 山田',
    data: { n: 1 },
  });
  await destination.reaches({ position: recorded.sequence, lag: 0, lagSeconds: 0, status: 'ACTIVE', lastError: null });

  expect(receiver.requests).toHaveLength(1);
  const [{ body, headers, path }] = receiver.requests;
  const { __typename, name, ...event } = recorded;
  expect(new Webhook(destination.signingSecret).verify(body, headers)).toEqual(event);
  expect(path).toBe('/hook?key=1');
  expect(headers).toMatchObject({ authorization: 'Bearer hook-token', 'content-type': 'application/json' });
  expect(headers['webhook-id']).toMatch(/^msg_\w+$/);
});

test('events arrive once and in order over one connection, and the position is saved far less often', async () => {
  const { tenant, receiver, destination } = await setUp();
  await changeSchema(
    service.databaseUrl,
    `ALTER TABLE destination ADD COLUMN saves integer NOT NULL DEFAULT 0;
     CREATE FUNCTION count_save() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN NEW.saves = OLD.saves + 1; RETURN NEW; END $$;
     CREATE TRIGGER count_save BEFORE UPDATE ON destination FOR EACH ROW EXECUTE FUNCTION count_save()`,
  );
  const ids = numbered(600);
  await tenant.write.recordAll([...notes(...ids), ...numbered(400, 'other').map((id) => ({ id, action: 'other' }))]);
  await destination.reaches({ lag: 0 });

  expect(receiver.ids()).toEqual(ids);
  expect(receiver.connections).toBe(1);
  const [{ saves }] = await queryOnce(service.databaseUrl, 'SELECT saves FROM destination WHERE id = $1', [
    destination.id,
  ]);
  expect(saves).toBeLessThan(60);
});

test('an outage holds the position and is retried with the same id, after Retry-After', async () => {
  const { tenant, receiver, destination } = await setUp(() => ({ status: 503, headers: { 'retry-after': '2' } }));
  await tenant.write.recordAll(notes('a', 'b'));
  await destination.reaches({ status: 'FAILING', lastErrorKind: 'UNAVAILABLE', lag: 2, setAsideCount: 0 });
  receiver.answer = () => 200;
  await destination.reaches({ status: 'ACTIVE', lag: 0, nextAttempt: null, lastError: expect.stringContaining('503') });

  expect(receiver.ids()).toEqual(['a', 'b']);
  const [first, second] = receiver.requests;
  expect(second.time - first.time).toBeGreaterThanOrEqual(2000);
  expect(second.headers['webhook-id']).toBe(first.headers['webhook-id']);
  expect(second.headers['webhook-timestamp']).not.toBe(first.headers['webhook-timestamp']);
  expect(await tenant.read.events({ action: ['auditline.destination.*'] })).toHaveLength(1);
});

test('wrong settings hold the position, and a successful test ends the wait', async () => {
  const { tenant, receiver, destination } = await setUp(() => ({ status: 401, headers: { 'retry-after': '600' } }));
  await tenant.write.recordAll(notes('a'));
  await destination.reaches({ status: 'FAILING', lastErrorKind: 'MISCONFIGURED', lag: 1, setAsideCount: 0 });
  receiver.answer = () => 200;
  expect(await destination.test()).toMatchObject({ ok: true, httpStatus: 200 });

  await eventually(receiver.ids).toContain('a');
  expect(receiver.accepted()[0]).toMatchObject({ action: 'auditline.destination.test', sequence: 0 });
  expect(receiver.requests.every((request) => verifies(destination.signingSecret, request))).toBe(true);
});

test('410 pauses the destination and says so in the log', async () => {
  const { tenant, receiver, destination } = await setUp(() => 410, { filter: null });
  await tenant.write.recordAll(notes('a'));
  await destination.reaches({ status: 'PAUSED', lastErrorKind: 'GONE', lag: 2 });

  expect(await tenant.read.events({ action: ['auditline.destination.paused'] })).toMatchObject([
    { recordedBy: 'system' },
  ]);
  expect(receiver.requests).toHaveLength(1);
});

test('after a rotation both secrets sign, until the overlap ends', async () => {
  const { receiver, destination } = await setUp();
  const signers = async (...secrets) => {
    await destination.test();
    return secrets.map((secret) => verifies(secret, receiver.requests.at(-1)));
  };
  const first = destination.signingSecret;
  const second = (await destination.rotate()).signingSecret;
  expect(await signers(first, second)).toEqual([true, true]);

  await queryOnce(service.databaseUrl, 'UPDATE destination SET previous_secret_expires = now() WHERE id = $1', [
    destination.id,
  ]);
  expect(await signers(first, second)).toEqual([false, true]);

  const third = (await destination.rotate(0)).signingSecret;
  expect(await signers(first, second, third)).toEqual([false, false, true]);
});

describe('refused events', () => {
  const refusingBad = ({ events: [{ id }] }) => (id.startsWith('bad') ? { status: 422, body: 'ann@example.com' } : 200);

  test('are set aside, listed and counted, and the rest go on', async () => {
    const { tenant, receiver, destination } = await setUp(refusingBad, { filter: null });
    await tenant.write.recordAll(notes('a', 'bad1', 'b', 'bad2', 'c'));
    await destination.reaches({ status: 'ACTIVE', lag: 0, setAsideCount: 2, lastErrorKind: 'REFUSED' });

    expect(receiver.ids()).toEqual(['a', 'b', 'c']);
    const [first] = await destination.setAside({ first: 1 });
    expect(first).toMatchObject({ eventId: 'bad1', action: 'note.added', reason: expect.stringContaining('422') });
    expect(await destination.setAside({ afterSequence: first.sequence })).toMatchObject([{ eventId: 'bad2' }]);
    expect(JSON.stringify([first, await destination.state()])).not.toContain('ann@');
  });

  test('can be sent again or dismissed, and stay listed if refused again', async () => {
    const { tenant, receiver, destination } = await setUp(refusingBad);
    await tenant.write.recordAll(notes('bad1', 'bad2', 'bad3'));
    await destination.reaches({ setAsideCount: 3 });
    const [, , third] = await destination.setAside();
    expect(await destination.dismiss([third.sequence, 999])).toBe(1);

    receiver.answer = ({ events: [{ id }] }) => (id === 'bad2' ? 400 : 200);
    expect(await destination.resend()).toBe(2);
    await eventually(destination.setAside).toMatchObject([
      { eventId: 'bad2', resending: false, reason: expect.stringContaining('400') },
    ]);
    expect(receiver.ids()).toEqual(['bad1']);
  });

  test('do not block the rest even in a long run, as long as the receiver takes a test', async () => {
    const { tenant, receiver, destination } = await setUp(refusingBad);
    await tenant.write.recordAll(notes(...numbered(12, 'bad'), 'a'));
    await destination.reaches({ status: 'ACTIVE', lag: 0, setAsideCount: 12 });
    expect(receiver.accepted().map(({ action }) => action)).toEqual([
      'auditline.destination.test',
      'auditline.destination.test',
      'note.added',
    ]);
  });

  test('do not drain the log when the receiver refuses everything, and all arrive once it is mended', async () => {
    const { tenant, receiver, destination } = await setUp(() => 400);
    const ids = numbered(30);
    await tenant.write.recordAll(notes(...ids));
    const held = { status: 'FAILING', setAsideCount: 5, lastError: expect.stringContaining('refuses every event') };
    await destination.reaches({ ...held, lag: 25 });
    await destination.resume();
    await destination.reaches({ ...held, lag: 26 });

    receiver.answer = () => 200;
    await destination.resume();
    await destination.reaches({ status: 'ACTIVE', lag: 0, setAsideCount: 0 });
    expect(receiver.ids()).toEqual(ids);
  });
});
