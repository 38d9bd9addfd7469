import fc from 'fast-check';
import { expect, test } from 'vitest';
import { findBySequences } from '../../src/log/lookup.js';
import { countExpired, findExpired, isExpired } from '../../src/log/removal/expiry.js';
import { atTime, daysAgo } from '../support/at-time.js';
import { createLog, LONG_AGO } from '../support/logs.js';
import { useService } from '../support/service.js';

const service = useService({ AUDITLINE_LOG_LEVEL: 'silent' });
const dated = (id: string, created: string | Date) => ({ action: 'a', id, created: new Date(created).toISOString() });

test('a live event dated before 2000 or in the future expires by when it was received', async () => {
  const log = await createLog(service);
  const record = (events, imported = false) => service.services.recorder.recordMany(log.caller, events, { imported });
  const left = async () => (await log.read.events({ action: ['a'] })).map(({ id }) => id).sort();
  const [future, overtaken] = [daysAgo(-9000), daysAgo(5)];
  await atTime(daysAgo(40), async () => {
    await record([dated('old-1970', '1970-01-01'), dated('old-future', future), dated('old-overtaken', overtaken)]);
    await record([dated('imported-future', future)], true);
  });
  await record([
    dated('new-1970', '1970-01-01'),
    dated('new-1999', '1999-12-31T23:59:59.999Z'),
    dated('new-2000', '2000-01-01'),
    dated('new-future', future),
    dated('new-late', LONG_AGO),
  ]);
  await record([dated('imported-1999', '1999-01-01')], true);
  await log.update({ retentionDays: 30 });

  expect(await log.purge({ dryRun: true })).toMatchObject({ purged: 6 });
  expect(await log.status()).toMatchObject({ due: 6 });
  expect(await log.purge()).toMatchObject({ purged: 6, error: null });
  expect(await left()).toEqual(['imported-future', 'new-1970', 'new-1999', 'new-future']);

  expect(await atTime(daysAgo(-31), log.purge)).toMatchObject({ error: null });
  expect(await left()).toEqual(['imported-future']);
  await log.verify();
});

test('a stretch from a node whose clock ran ahead hides nothing behind it', async () => {
  const log = await createLog(service);
  const record = (events) => service.services.recorder.recordMany(log.caller, events);
  const future = daysAgo(-9000);
  await atTime(daysAgo(-5000), () => record(Array(1000).fill({ action: 'a' })));
  await atTime(daysAgo(40), () => record([1, 2, 3].map((at) => dated(`e${at}`, future))));
  await record(Array(200).fill({ action: 'a' }));
  await log.update({ retentionDays: 30 });
  expect(await log.purge()).toMatchObject({ purged: 3, error: null });
});

test('the background job also looks behind a stretch from a node whose clock ran ahead', async () => {
  const log = await createLog(service);
  const record = (events) => service.services.recorder.recordMany(log.caller, events);
  const future = daysAgo(-9000);
  await atTime(daysAgo(-5000), () => record(Array(150).fill({ action: 'b' })));
  await atTime(daysAgo(40), () => record([dated('old-future', future)]));
  await log.update({ retentionDays: 30 });
  expect(await log.status()).toMatchObject({ due: 1 });
  await service.services.retention.purgeAll(new AbortController().signal);
  expect(await log.read.events({ action: ['a'] })).toEqual([]);
});

test('the statements find and count exactly the events that the rule expires', async () => {
  const log = await createLog(service);
  const { sql } = service.core.database;
  const times = ['1970', '1999-12-31T23:59:59.999Z', '2000', '2010', '2010-01-01T00:00:00.001Z', '2020', '2090'].map(
    (time) => new Date(time),
  );
  for (const [at, received] of times.entries()) {
    for (const imported of [false, true]) {
      const events = times.map((created, place) => dated(`${at}-${imported}-${place}`, created));
      await atTime(received, () => service.services.recorder.recordMany(log.caller, events, { imported }));
    }
  }
  const all = await findBySequences(sql, log.id, [...Array(200).keys()]);
  expect(all).toHaveLength(102);

  const cutoffs = fc.constantFrom(...times, new Date('1980'), new Date('2100'));
  const property = fc.asyncProperty(
    cutoffs,
    fc.nat(120),
    fc.integer({ min: 7, max: 40 }),
    async (cutoff, through, limit) => {
      const expiry = { platformId: log.id, cutoff, through };
      const due = all.filter((event) => isExpired(event, expiry)).map(({ sequence }) => sequence);
      const held = all.filter((event) => isExpired(event, { cutoff, through: 200 })).length - due.length;
      const found = [];
      for (let page = await findExpired(sql, expiry, undefined, limit); page.length > 0; ) {
        found.push(...page.map(({ sequence }) => sequence));
        page = await findExpired(sql, expiry, page.at(-1), limit);
      }
      expect(found.sort((a, b) => a - b)).toEqual(due);
      expect(await countExpired(sql, expiry)).toEqual({ due: due.length, held });
    },
  );
  await fc.assert(property, { seed: 11, numRuns: 40 });
});
