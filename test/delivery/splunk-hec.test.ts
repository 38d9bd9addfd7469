import { expect, test } from 'vitest';
import { useService } from '../support/service.js';
import { ALLOW_PRIVATE, addDestination, notes, numbered, receiverForTest, SPLUNK } from './destination.js';

const service = useService(ALLOW_PRIVATE);

const SUCCESS = { status: 200, body: { text: 'Success', code: 0 } };

async function deliver(inputs, answer, path = '') {
  const [tenant, receiver] = await Promise.all([service.tenant(), receiverForTest(answer)]);
  await tenant.write.recordAll(inputs);
  return { receiver, destination: await addDestination(tenant, receiver.url + path, { ...SPLUNK, afterSequence: 0 }) };
}

test("events go in batches, in Splunk's envelope, with the token and a channel", async () => {
  const ids = numbered(700);
  const inputs = notes(...ids).map((note) => ({ ...note, created: '2026-03-04T10:00:00.123Z' }));
  const { receiver, destination } = await deliver(inputs, () => SUCCESS);
  await destination.reaches({ lag: 0, hasToken: true });

  expect(destination.signingSecret).toBeNull();
  expect(receiver.ids()).toEqual(ids);
  expect(receiver.requests).toHaveLength(2);
  const [{ path, headers, body }] = receiver.requests;
  expect(path).toBe('/services/collector/event');
  expect(headers.authorization).toBe(`Splunk ${SPLUNK.token}`);
  expect(headers['x-splunk-request-channel']).toMatch(/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/);
  expect(JSON.parse(body.split('\n')[0])).toEqual({
    time: 1772618400.123,
    source: 'auditline',
    sourcetype: 'auditline:event',
    event: expect.objectContaining({ id: 'n0', action: 'note.added' }),
  });
});

test("the envelope leaves out a sourcetype that the URL gives, and a time before Splunk's epoch", async () => {
  const old = { action: 'note.added', created: '1969-01-01' };
  const { receiver, destination } = await deliver([old], () => SUCCESS, '/?index=audit&sourcetype=mine');
  await destination.reaches({ lag: 0 });
  expect(receiver.requests[0].path).toBe('/services/collector/event?index=audit&sourcetype=mine');
  expect(Object.keys(JSON.parse(receiver.requests[0].body))).toEqual(['source', 'event']);
});

test.each([
  ['names it', (index) => index],
  ['does not name it', () => undefined],
  ['names its neighbour', (index) => index + 1],
])('only the bad event of a batch is set aside when Splunk %s', async (_, blame) => {
  const good = numbered(20);
  const { receiver, destination } = await deliver(notes(...good.toSpliced(13, 0, 'bad')), ({ events }) => {
    const index = events.findIndex(({ id }) => id === 'bad');
    return index < 0 ? SUCCESS : { status: 400, body: { code: 6, 'invalid-event-number': blame(index) } };
  });
  await destination.reaches({ lag: 0, status: 'ACTIVE' });
  expect(receiver.ids()).toEqual(good);
  expect(await destination.setAside()).toMatchObject([{ eventId: 'bad', reason: expect.stringContaining('code 6') }]);
});

test('a batch that is too large is split, and an event too large by itself is set aside', async () => {
  const ids = numbered(40);
  const huge = { id: 'huge', action: 'note.added', data: { text: 'word '.repeat(2000) } };
  const { receiver, destination } = await deliver([huge, ...notes(...ids)], ({ body }) =>
    body.length > 8000 ? 413 : SUCCESS,
  );
  await destination.reaches({ lag: 0 });
  expect(receiver.ids()).toEqual(ids);
  expect(await destination.setAside()).toMatchObject([{ eventId: 'huge' }]);
});

test('a wrong token holds the position until it is replaced', async () => {
  const { receiver, destination } = await deliver(notes('a', 'b'), ({ headers }) =>
    headers.authorization === 'Splunk right'
      ? SUCCESS
      : { status: 403, headers: { 'retry-after': '600' }, body: { text: `Invalid ${headers.authorization}`, code: 4 } },
  );
  await destination.reaches({
    status: 'FAILING',
    position: 0,
    lastError: expect.stringContaining('token is not valid'),
  });
  expect(JSON.stringify([await destination.state(), await destination.test()])).not.toContain(SPLUNK.token.slice(0, 8));

  await destination.update({ token: 'right' });
  await destination.reaches({ status: 'ACTIVE', lag: 0 });
  expect(receiver.ids()).toEqual(['a', 'b']);
});
