import { expect, test } from 'vitest';
import { FeedDocument } from '../generated/operations.js';
import { refusal, SETUP_EVENTS } from '../support/api.js';
import { useService } from '../support/service.js';

const service = useService();

test('a poller that keeps only its last sequence gets through a burst of 50,000 events', async () => {
  const { write, read } = await service.tenant();
  const batch = Array.from({ length: 1000 }, () => ({ action: 'a', created: '2026-01-01' }));
  const burst = Promise.all(
    [1, 2].map(async () => {
      for (let count = 0; count < 25; count++) await write.recordAll(batch);
    }),
  );
  const total = SETUP_EVENTS + 50_000;
  const seen = [];
  for (let position = 0; position < total; ) {
    const { feed } = await read.request(
      `{ feed: auditEventFeed(afterSequence: ${position}, first: 1000) { lastSequence events { ... on AuditEvent { sequence } } } }`,
    );
    seen.push(...feed.events.map((event) => event.sequence));
    position = feed.lastSequence;
  }
  await burst;
  expect([seen.length, seen.every((sequence, at) => sequence === at + 1)]).toEqual([total, true]);

  // A filter that matches nothing still advances, one bounded stretch at a time.
  const next = async (afterSequence) =>
    (await read.request(FeedDocument, { afterSequence, filter: { action: ['none'] } })).auditEventFeed;
  expect(await next(0)).toEqual({ events: [], lastSequence: 50_000, caughtUp: false });
  expect(await next(50_000)).toEqual({ events: [], lastSequence: total, caughtUp: true });
  expect(await next(total)).toEqual({ events: [], lastSequence: total, caughtUp: true });
});

test('a position outside the log is refused', async () => {
  const { read } = await service.tenant();
  for (const afterSequence of [-1, SETUP_EVENTS + 1, 1.5]) {
    await expect(read.request(FeedDocument, { afterSequence })).rejects.toMatchObject(
      refusal('BAD_USER_INPUT', 'afterSequence'),
    );
  }
});
