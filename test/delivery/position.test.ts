import { expect, test } from 'vitest';
import { Progress } from '../../src/delivery/progress.js';
import { deliveryHold } from '../../src/delivery/retention-hold.js';
import { refusal, SETUP_EVENTS } from '../support/api.js';
import { queryOnce } from '../support/database.js';
import { useService } from '../support/service.js';
import { eventually } from '../support/subscribers.js';
import { ALLOW_PRIVATE, addDestination, notes, receiverForTest } from './destination.js';

const service = useService({ ...ALLOW_PRIVATE, AUDITLINE_LOG_LEVEL: 'silent' });

async function setUp(answer?, input?) {
  const [tenant, receiver] = await Promise.all([service.tenant(), receiverForTest(answer)]);
  return { tenant, receiver, destination: await addDestination(tenant, receiver.url, input) };
}

/** Resolves once a destination that is free to deliver has saved a position past a new event. */
async function afterOthersDeliver() {
  const { tenant, destination } = await setUp();
  await tenant.write.recordAll(notes('witness'));
  await destination.reaches({ lag: 0 });
}

test('a pause keeps the position, and resuming neither skips nor repeats', async () => {
  const { tenant, receiver, destination } = await setUp();
  await tenant.write.recordAll(notes('a'));
  await destination.reaches({ lag: 0 });
  await destination.pause();
  await tenant.write.recordAll(notes('b'));
  await afterOthersDeliver();
  expect(receiver.ids()).toEqual(['a']);
  expect(await destination.state()).toMatchObject({ status: 'PAUSED', lag: 2 });

  await destination.resume();
  await destination.reaches({ lag: 0 });
  expect(receiver.ids()).toEqual(['a', 'b']);
});

test('a disabled plan stops deliveries, which go on from the position afterwards', async () => {
  const { tenant, receiver, destination } = await setUp();
  await tenant.write.recordAll(notes('a'));
  await destination.reaches({ lag: 0 });
  await tenant.update({ auditLogEnabled: false });
  await tenant.write.recordAll(notes('b'));
  await afterOthersDeliver();
  expect(receiver.ids()).toEqual(['a']);
  expect((await destination.state()).status).toBe('PLAN_DISABLED');

  await tenant.update({ auditLogEnabled: true });
  await eventually(receiver.ids).toEqual(['a', 'b']);
});

test('a replay made during a delivery wins, and gives set-aside events another try', async () => {
  const { tenant, receiver, destination } = await setUp(({ events: [{ id }] }) => ({ a: 200, b: 200, c: 422 })[id]);
  const first = await tenant.write.record(notes('a')[0]);
  await tenant.write.recordAll(notes('b', 'c', 'hangs'));
  await destination.reaches({ setAsideCount: 1 });
  await expect(destination.replay(1000)).rejects.toMatchObject(refusal('BAD_USER_INPUT', 'afterSequence'));

  receiver.answer = () => 200;
  await destination.replay(first.sequence);
  await destination.reaches({ lag: 0, setAsideCount: 0, failures: 0 });
  expect(receiver.ids()).toEqual(['a', 'b', 'b', 'c', 'hangs']);
});

test('progress is not saved over a replay, another filter or the progress of another node', async () => {
  const { tenant, destination } = await setUp(undefined, { paused: true, afterSequence: 0 });
  const { database } = service.core;
  const progressTo = async (position) => {
    const progress = new Progress(
      database,
      await database.prisma.destination.findFirst({ where: { platformId: tenant.id, id: destination.id } }),
    );
    progress.setAside({ sequence: position, id: 'e', action: 'a' }, { kind: 'REFUSED', message: 'No.' });
    progress.advance(position);
    return progress;
  };
  for (const change of [() => destination.replay(0), () => destination.update({ filter: null })]) {
    const stale = await progressTo(2);
    await change();
    expect(await stale.save()).toBe(false);
  }
  const [slow, quick] = [await progressTo(2), await progressTo(3)];
  expect([await quick.save(), await slow.save()]).toEqual([true, false]);
  expect(await destination.state()).toMatchObject({ position: 3, paused: true, setAsideCount: 1 });
});

test('a receiver that never answers holds up no other destination', async () => {
  const { tenant, receiver: silent } = await setUp(() => undefined);
  const receiver = await receiverForTest();
  await addDestination(tenant, receiver.url);
  await tenant.write.recordAll(notes('a'));
  await eventually(() => silent.requests).toHaveLength(1);
  await tenant.write.recordAll(notes('b'));
  await eventually(receiver.ids).toEqual(['a', 'b']);
  expect(silent.requests).toHaveLength(1);
});

test('a failing destination shows in the metrics, holds no lease, and holds up retention until it is paused', async () => {
  const down = { status: 503, headers: { 'retry-after': '600' } };
  const { tenant, destination } = await setUp(({ events: [{ id }] }) => (id === 'bad' ? 422 : down));
  const { sql } = service.core.database;
  await tenant.write.recordAll(notes('bad', 'a', 'b'));
  await destination.reaches({ status: 'FAILING' });
  await eventually(() => sql.query('SELECT FROM lease WHERE name LIKE $1', [`%${destination.id}`])).toEqual([]);

  const position = SETUP_EVENTS + 2;
  const metrics = await (await tenant.operator.fetch('/metrics')).text();
  const labels = `platform="${tenant.id}",destination="${destination.id}",kind="WEBHOOK"`;
  for (const line of [
    `position{${labels}} ${position}\n`,
    `lag_events{${labels}} 2\n`,
    `failures{${labels}} 1\n`,
    `set_aside_events{${labels}} 1\n`,
    `status{${labels},status="FAILING"} 1\n`,
    `last_error_timestamp_seconds{${labels},error="UNAVAILABLE"} 1`,
  ]) {
    expect(metrics).toContain(`auditline_destination_${line}`);
  }
  expect((await destination.state()).lagSeconds).toBeGreaterThan(0);

  expect(await deliveryHold(sql, tenant.id)).toEqual({
    position,
    destinationId: destination.id,
    destinationName: 'SIEM',
  });
  await destination.pause();
  expect(await deliveryHold(sql, tenant.id)).toBeUndefined();
});

test('a set-aside event holds up retention while it waits to be sent again', async () => {
  const { tenant, receiver, destination } = await setUp(() => 422);
  const { sequence } = await tenant.write.record(notes('bad')[0]);
  await destination.reaches({ setAsideCount: 1 });
  receiver.answer = () => 503;
  await destination.resend();
  expect(await deliveryHold(service.core.database.sql, tenant.id)).toMatchObject({ position: sequence - 1 });
});

test('a fault inside the service shows as a failure and holds the position', async () => {
  const { tenant, destination } = await setUp();
  const filter = { ip: ['unreadable'] };
  await service.core.database.prisma.destination.updateMany({
    where: { platformId: tenant.id, id: destination.id },
    data: { filter },
  });
  await tenant.write.recordAll(notes('a'));
  await destination.reaches({ status: 'FAILING', lag: 1, lastError: expect.stringContaining('operator') });
});

test('deleting the platform removes its destinations and ends their deliveries', async () => {
  const { tenant, destination } = await setUp(({ events: [{ id }] }) => (id === 'bad' ? 422 : undefined));
  // With a newer option, it has a lease that never expires.
  await destination.update({ batchSize: 1 });
  await tenant.write.recordAll(notes('bad', 'hangs'));
  await destination.reaches({ setAsideCount: 1 });
  await service.services.platforms.delete({ local: 'host' }, tenant.id);
  await eventually(() =>
    queryOnce(
      service.databaseUrl,
      `SELECT 1 FROM destination WHERE id = $1 UNION ALL SELECT 1 FROM set_aside_event WHERE destination_id = $1
       UNION ALL SELECT 1 FROM lease WHERE name LIKE '%' || $1`,
      [destination.id],
    ),
  ).toEqual([]);
});
