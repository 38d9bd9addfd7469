import { afterEach, describe, expect, it, vi } from 'vitest';
import { createClient } from '../../src/client/index.js';
import { refusal } from '../support/api.js';
import { useService } from '../support/service.js';
import { clientFor, ids, startProxy, storedIds } from './clients.js';

const service = useService();
afterEach(() => vi.restoreAllMocks());

describe('log', () => {
  it('sends the events of one turn in batches, in order', async () => {
    const { write, read } = await service.tenant();
    const proxy = await startProxy(service.url);
    const client = clientFor(write.at(proxy.url));
    for (const id of ids(600)) client.log({ id, action: 'update' });
    expect(client.pending).toBe(600);
    expect(await client.flush()).toBe(true);
    expect([client.pending, proxy.bodies.length]).toEqual([0, 2]);
    expect(await storedIds(read)).toEqual(ids(600));
  });

  it('stores an event as it was at the call, with the time of the call', async () => {
    const { write, read } = await service.tenant();
    const client = clientFor(write);
    const event = { action: 'update', description: 'before', data: { tags: ['a'] } };
    const before = Date.now();
    client.log(event);
    const after = Date.now();
    event.description = 'after';
    event.data.tags.push('b');
    await client.flush();
    const [stored] = await read.events({ action: ['update'] });
    expect(stored).toMatchObject({ description: 'before', data: { tags: ['a'] } });
    expect(Date.parse(stored.created)).toSatisfy((time) => time >= before && time <= after);
  });

  it('keeps values that JSON has no form for', async () => {
    const data = {
      big: 12345678901234567890n,
      ratio: Number.NaN,
      set: new Set([1]),
      map: new Map([['a', 2n]]),
      pairs: new Map([[1, 2]]),
      error: new RangeError('too far', { cause: 'gravity' }),
      when: new Date(0),
    };
    const { event } = await clientFor((await service.tenant()).write).record({ action: 'update', userId: 7n, data });
    expect(event.userId).toBe('7');
    expect(event.data).toEqual({
      big: '12345678901234567890',
      ratio: 'NaN',
      set: [1],
      map: { a: '2' },
      pairs: [[1, 2]],
      error: { name: 'RangeError', message: 'too far', cause: 'gravity', stack: expect.any(String) },
      when: '1970-01-01T00:00:00.000Z',
    });
  });

  it('reports each bad event by its fault and stores all its neighbours', async () => {
    const { write, read } = await service.tenant();
    const circular = {};
    circular.self = circular;
    const doubling = ids(60).reduce((inner) => [inner, inner], []);
    const action = 'update';
    const throwing = Object.defineProperty({}, 'action', { get: () => JSON.parse('{') });
    const bad = [
      [undefined, 'BAD_USER_INPUT', 'must be an object'],
      [{ data: {} }, 'BAD_USER_INPUT', 'action is required'],
      [throwing, 'BAD_USER_INPUT', 'could not be read'],
      [{ action, data: circular }, 'BAD_USER_INPUT', 'circular'],
      [{ action, userEmail: { to: 'a' } }, 'BAD_USER_INPUT', 'userEmail must be text'],
      [{ action, userID: 'u1' }, 'BAD_USER_INPUT', 'userID'],
      [{ action, status: 'ok' }, 'BAD_USER_INPUT', 'status'],
      [{ action, created: new Date('never') }, 'BAD_USER_INPUT', 'created'],
      [{ action, data: 1, metadata: 2 }, 'BAD_USER_INPUT', 'metadata'],
      [{ action, data: 'é'.repeat(600_000) }, 'LIMIT_EXCEEDED', 'maxEventBytes'],
      [{ action, data: doubling }, 'LIMIT_EXCEEDED', 'maxEventBytes'],
      // The service refuses the rest.
      [{ action, created: '03/04/2026' }, 'BAD_USER_INPUT', 'ambiguous'],
      [{ action, id: 'e0', userId: 'other' }, 'CONFLICT', 'e0'],
      [{ action, platformId: 'other' }, 'FORBIDDEN', 'platformId'],
      [{ action: 'auditline.forged' }, 'FORBIDDEN', 'auditline.'],
    ];
    const client = clientFor(write);
    bad.forEach(([event], index) => {
      client.log({ id: `e${index}`, action });
      client.log(event);
    });
    await client.flush();
    expect(client.lost.map(({ code, message }) => ({ code, message }))).toEqual(
      bad.map(([, code, naming]) => refusal(code, naming)),
    );
    expect(client.lost.at(-1).event).toEqual({
      action: 'auditline.forged',
      id: expect.any(String),
      created: expect.any(String),
    });
    expect(await storedIds(read)).toEqual(ids(bad.length));
  });

  it("takes FlowMaestro's calls, with a logger for each of its resource types", async () => {
    const { write, read } = await service.tenant();
    const client = clientFor(write);
    const types =
      'workflow agent connection credential knowledge_base document execution agent_execution thread trigger template checkpoint';
    const expected = types.split(' ').map((resourceType) => {
      const name = resourceType.replace(/_(.)/, (_, letter) => letter.toUpperCase());
      const logger = client[`log${name[0].toUpperCase()}${name.slice(1)}`];
      logger({
        userId: 'u1',
        action: 'test',
        [`${name}Id`]: 'r1',
        [`${name}Name`]: 'N',
        status: 'failure',
        metadata: { n: 1 },
      });
      return { userId: 'u1', resourceType, resourceId: 'r1', resourceName: 'N', status: 'FAILURE', data: { n: 1 } };
    });
    client.logUser({ action: 'test', userId: 'u1', userName: 'Ada' });
    client.logUser({ action: 'test', userId: 'u1', userName: 'Ada', resourceId: 'u2' });
    client.logAgent(undefined);
    await client.flush();
    expect((await read.events({ action: ['test'] })).reverse()).toMatchObject([
      ...expected,
      { userId: 'u1', resourceType: 'user', resourceId: 'u1', resourceName: 'Ada' },
      { userId: 'u1', resourceType: 'user', resourceId: 'u2', resourceName: null },
    ]);
    expect(client.lost).toMatchObject([{ code: 'BAD_USER_INPUT' }]);
  });
});

describe('onError', () => {
  it.each([
    ['throws', () => JSON.parse('{')],
    ['rejects', async () => JSON.parse('{')],
    ['logs another bad event', (client) => client.log({})],
  ])('is harmless when it %s, and the loss is printed', async (_, misbehave) => {
    const printed = vi.spyOn(console, 'error').mockImplementation(() => {});
    const { write, read } = await service.tenant();
    const client = clientFor(write, { onError: () => misbehave(client) });
    client.log({});
    client.log({ action: 'auditline.forged' });
    client.log({ id: 'e0', action: 'update' });
    await client.flush();
    expect(await storedIds(read)).toEqual(['e0']);
    expect(printed.mock.calls.filter(([, line]) => line.includes('not stored'))).toHaveLength(2);
  });

  it('is replaced by a few lines on stderr, without payloads', async () => {
    const printed = vi.spyOn(console, 'error').mockImplementation(() => {});
    const client = clientFor((await service.tenant()).write, { onError: undefined, maxBufferedEvents: 1 });
    for (const id of ids(100)) client.log({ id, action: 'update', data: 'confidential' });
    await client.flush();
    expect(printed.mock.calls.map(([, line]) => line)).toEqual([
      expect.stringMatching(/^an event was not stored. BUFFER_FULL: The buffer is full \([^)]*\).$/),
      '98 more events were not stored. BUFFER_FULL',
    ]);
  });
});

describe('record', () => {
  it('resolves to the stored event, and to a duplicate for a repeat', async () => {
    const { id, operator } = await service.tenant();
    const client = clientFor(operator, { platformId: id, url: `${service.url}/graphql` });
    const event = { id: 'e0', action: 'folder.created', data: { folder: { id: 'd1', displayName: 'Sales' } } };
    const first = await client.record(event);
    expect(first).toMatchObject({
      duplicate: false,
      event: { ...event, __typename: 'FolderEvent', platformId: id, summary: 'Created folder "Sales"' },
    });
    expect(await client.record(event)).toEqual({ event: first.event, duplicate: true });
  });

  it('rejects with the reason, without retrying or calling onError', async () => {
    const { write, read } = await service.tenant();
    const [writer, reader] = [clientFor(write), clientFor(read)];
    await expect(writer.record({})).rejects.toMatchObject(refusal('BAD_USER_INPUT', 'action'));
    await expect(reader.record({ action: 'update' })).rejects.toMatchObject(refusal('FORBIDDEN', 'WRITE'));
    expect([writer.lost, reader.lost, reader.retries]).toEqual([[], [], []]);
  });
});

it('finishes what was started before close, and refuses what comes after', async () => {
  const { write, read } = await service.tenant();
  const client = clientFor(write);
  client.log({ id: 'e0', action: 'update' });
  void client.record({ id: 'e1', action: 'update' });
  await client.close('SIGTERM');
  expect((await storedIds(read)).sort()).toEqual(['e0', 'e1']);
  client.log({ id: 'late', action: 'update' });
  expect(client.lost).toMatchObject([{ code: 'CLOSED', event: { id: 'late' } }]);
  await expect(client.record({ action: 'update' })).rejects.toMatchObject({ code: 'CLOSED' });
});

it.each([
  ['url', 'localhost:4000'],
  ['url', 'http://me:hidden@127.0.0.1'],
  ['token', undefined],
  ['token', 'hidden\nvalue'],
  ['timeoutMs', 0],
  ['trustedProxies', ['10.0.0.0/33']],
  ['trustedProxies', true],
])('refuses to start with %s set to %j', (option, value) => {
  const create = () => createClient({ url: service.url, token: 'al_x', [option]: value });
  expect(create).toThrow(new RegExp(`^${option}(?!.*hidden)`, 's'));
});
