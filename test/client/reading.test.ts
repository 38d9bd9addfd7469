import { describe, expect, it } from 'vitest';
import { EventStreamParser } from '../../src/client/server-sent-events.js';
import { refusal, SETUP_EVENTS, signToken } from '../support/api.js';
import { useService } from '../support/service.js';
import { clientFor, ids, startProxy, take } from './clients.js';

const service = useService();
const filter = { action: 'update' };
const updates = (all: string[], fields = {}) => all.map((id) => ({ id, action: 'update', ...fields }));

describe('list', () => {
  it("walks every page, newest first, or only the user's own events", async () => {
    const { write, read, user } = await service.tenant();
    await write.recordAll([...updates(ids(7), { userId: 'u1' }), ...updates(['other'], { userId: 'u2' })]);
    const own = ids(7).reverse();
    expect(await take(clientFor(read).list({ filter, pageSize: 3 }))).toEqual(['other', ...own]);
    expect(await take(clientFor(await user('u1')).list({ own: true }))).toEqual(own);
  });

  it('throws for an invalid date instead of ignoring it, and when its signal aborts', async () => {
    const client = clientFor((await service.tenant()).read);
    const undated = client.list({ filter: { createdAfter: new Date('never') } });
    await expect(undated.next()).rejects.toMatchObject(refusal('BAD_USER_INPUT', 'createdAfter'));
    const leaving = new AbortController();
    const events = client.list({ signal: leaving.signal });
    await events.next();
    leaving.abort();
    await expect(events.next()).rejects.toMatchObject({ name: 'AbortError' });
  });
});

describe('subscribe', () => {
  it('gives new events by default, and older ones after a sequence', async () => {
    const { write, read, user } = await service.tenant();
    await write.recordAll(updates(['old0', 'old1']));
    const fresh = clientFor(read).subscribe({ filter });
    const own = clientFor(await user('u1')).subscribe({ own: true });
    await Promise.all([fresh.ready, own.ready]);
    await write.recordAll([
      ...updates(['large'], { data: '日本語 '.repeat(50_000) }),
      ...updates(['mine'], { userId: 'u1' }),
    ]);
    expect((await fresh.next()).value.data).toBe('日本語 '.repeat(50_000));
    expect(await take(own, 1)).toEqual(['mine']);
    const replay = clientFor(read).subscribe({ afterSequence: SETUP_EVENTS + 1 });
    expect(await take(replay, 3)).toEqual(['old1', 'large', 'mine']);
  });

  const openStream = (response) => response.writeHead(200, { 'content-type': 'text/event-stream' });
  it.each([
    ['drops', (response) => response.destroy()],
    ['goes silent', (response) => openStream(response).write(':\n\n')],
    ['ends in the middle of an event', (response) => openStream(response).end('event: next\ndata: {"data":')],
    ["gets a proxy's 404", (response) => response.writeHead(404).end()],
  ])('misses nothing when the stream %s before its first event', async (_, fault) => {
    const { write, read } = await service.tenant();
    const proxy = await startProxy(service.url, async ({ body, response, pass }) => {
      if (!body.includes('subscription')) return pass();
      proxy.fault = (later) => later.pass();
      await write.recordAll(updates(ids(3)));
      fault(response);
    });
    const client = clientFor(read.at(proxy.url), { stallTimeoutMs: 1000 });
    expect(await take(client.subscribe(), 3)).toEqual(ids(3));
    expect(client.retries).not.toEqual([]);
  });

  it('goes on with a new token when the first expires', async () => {
    const { id, write, read } = await service.tenant();
    let issued = 0;
    const token = () => signToken({ sub: 'u1', platformId: id }, ++issued === 2 ? '2s' : '1h');
    const client = clientFor(read, { token });
    const taken = take(client.subscribe({ own: true }), 1);
    await expect.poll(() => client.retries[0]?.code).toBe('UNAUTHENTICATED');
    await write.recordAll(updates(['e0'], { userId: 'u1' }));
    expect(await taken).toEqual(['e0']);
  });

  it('throws what a retry cannot mend', async () => {
    const { write, read, admin, update } = await service.tenant();
    const first = (api, options?) => clientFor(api).subscribe(options).next();
    await expect(first(write)).rejects.toMatchObject({ code: 'FORBIDDEN' });
    await expect(first(read, { afterSequence: 99 })).rejects.toMatchObject(refusal('BAD_USER_INPUT', 'afterSequence'));
    await expect(first(read, { filter: { ip: 'here' } })).rejects.toMatchObject(refusal('BAD_USER_INPUT', 'filter.ip'));

    const [revoked, disabled] = [read, admin].map((api) => clientFor(api).subscribe({ afterSequence: 0 }));
    await Promise.all([revoked.next(), disabled.next()]);
    await admin.request(`mutation { revokeApiKey(id: "${read.keyId}") }`);
    await update({ auditLogEnabled: false });
    await expect(take(revoked)).rejects.toMatchObject({ code: 'UNAUTHENTICATED' });
    await expect(take(disabled)).rejects.toMatchObject({ code: 'FEATURE_DISABLED' });
  });

  it.each(['return', 'signal', 'close'])('ends at once on %s, and hangs up', async (way) => {
    let open = 0;
    const proxy = await startProxy(service.url, ({ body, response, pass }) => {
      if (body.includes('subscription') && ++open) response.on('close', () => open--);
      pass();
    });
    const client = clientFor((await service.tenant()).read.at(proxy.url));
    const leaving = new AbortController();
    const events = client.subscribe({ signal: leaving.signal });
    const waiting = events.next();
    await expect.poll(() => open).toBe(1);
    await { return: () => events.return(), signal: () => leaving.abort(), close: () => client.close() }[way]();
    expect([(await waiting).done, client.retries]).toEqual([true, []]);
    await expect.poll(() => open).toBe(0);
  });
});

it('reads server-sent events wherever the chunks break', () => {
  const bytes = Buffer.from(
    ':\n\nevent: next\r\ndata: {"a":\r\ndata:"é"}\r\n\r\ndata: 2\n\nevent: complete\ndata:\n\n',
  );
  for (let cut = 0; cut <= bytes.length; cut++) {
    const parser = new EventStreamParser();
    expect([...parser.push(bytes.subarray(0, cut)), ...parser.push(bytes.subarray(cut))]).toEqual(['{"a":\n"é"}', '2']);
  }
});
