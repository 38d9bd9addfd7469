import { expect, it, onTestFinished } from 'vitest';
import { createTenant, refusal } from '../support/api.js';
import { createEmptyDatabase } from '../support/database.js';
import { released } from '../support/process.js';
import { useService } from '../support/service.js';
import { clientFor, take } from './clients.js';

const service = useService();
const requestWith = (id: string) => new Request('http://127.0.0.1/', { headers: { 'x-request-id': id } });
const envelope = {
  summary: 'Moved two invoices',
  actorType: 'agent',
  impersonator: { id: 'staff7', email: 'sam@example.com', name: null },
  targets: [{ type: 'invoice', id: 'i1', name: 'June' }],
  requestId: 'req-1',
};

it('sends the envelope, and gives it back from record, list and subscribe', async () => {
  const { write, read } = await service.tenant();
  const [writer, reader] = [clientFor(write), clientFor(read)];
  const filter = { query: 'impersonator:staff7' };
  const following = reader.subscribe({ filter });
  await following.ready;
  await writer.record({ action: 'other' });
  const { event } = await writer.record({ action: 'update', ...envelope, request: requestWith('ignored') });
  expect(event).toMatchObject(envelope);
  expect([(await following.next()).value, (await reader.list({ filter }).next()).value]).toEqual([event, event]);

  writer.log({ id: 'logged', action: 'update', request: requestWith('req-2') });
  await writer.flush();
  expect(await take(reader.list({ filter: { query: 'request:req-2' } }))).toEqual(['logged']);
});

it('takes a repeat that came with another request for a duplicate, unless more has changed', async () => {
  const client = clientFor((await service.tenant()).write);
  const event = { id: 'e0', action: 'update', data: 1 };
  await client.record({ ...event, request: requestWith('first') });
  expect(await client.record({ ...event, request: requestWith('second') })).toMatchObject({
    duplicate: true,
    event: { requestId: 'first' },
  });
  await expect(client.record({ ...event, data: 2, request: requestWith('third') })).rejects.toMatchObject(
    refusal('CONFLICT', 'data'),
  );

  for (const id of ['first', 'second']) {
    client.log({ ...event, id: 'e1', created: '2026-03-04T10:00:00Z', request: requestWith(id) });
  }
  await client.flush();
  expect(client.lost).toEqual([]);
});

it.each([
  [{ impersonator: 'staff7' }, 'impersonator must be an object'],
  [{ impersonator: { id: 's', role: 'admin' } }, '"role" is not a field of impersonator'],
  [{ targets: { type: 't', id: 'i' } }, 'targets must be a list'],
  [{ targets: [{ type: 't', id: 1 }, { id: 'i' }] }, 'targets[1].type is required'],
])('refuses %j by name', async (fields, problem) => {
  const client = clientFor({ url: service.url, credential: 'al_x' });
  client.log({ action: 'update', ...fields });
  expect(client.lost).toMatchObject([refusal('BAD_USER_INPUT', problem)]);
});

it.skipIf(released.missing)('works with the released service, which refuses only what asks for more', async () => {
  const database = await createEmptyDatabase();
  onTestFinished(() => database.drop());
  const { write, read } = await createTenant((await released.spawnService({ DATABASE_URL: database.url })).url);
  const [writer, reader] = [clientFor(write), clientFor(read)];
  const filter = { action: 'update' };
  const following = reader.subscribe({ filter });
  await following.ready;
  const { event } = await writer.record({ id: 'e0', action: 'update', request: requestWith('req-1') });
  expect(event).toMatchObject({ actorType: null, impersonator: null, targets: [], requestId: null });
  writer.log({ id: 'refused', action: 'update', requestId: 'req-2' });
  writer.log({ id: 'e1', action: 'update', request: requestWith('req-3') });
  await writer.flush();
  expect(writer.lost).toMatchObject([{ ...refusal('BAD_USER_INPUT', 'requestId'), event: { id: 'refused' } }]);
  expect((await following.next()).value).toEqual(event);
  expect(await take(reader.list({ filter }))).toEqual(['e1', 'e0']);
  await expect(take(reader.list({ filter: { query: 'a' } }))).rejects.toMatchObject(refusal('BAD_USER_INPUT', 'query'));
});
