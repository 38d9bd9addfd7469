import { expect, test } from 'vitest';
import { periodOf } from '../../src/log/filters/condition.js';
import { parseFilter } from '../../src/log/filters/filter.js';
import { SEGMENT_EVENTS } from '../../src/log/search-index/bitmaps.js';
import { requirementsOf } from '../../src/log/search-index/search-bits.js';
import { readSlices } from '../../src/log/search-index/slices.js';
import { useService } from '../support/service.js';
import { eventually } from '../support/subscribers.js';

const service = useService();

test('the index points at few events, and forgets those that are erased or purged', async () => {
  const tenant = await service.tenant();
  await tenant.write.recordAll([
    { action: 'a', userId: 'u', userName: 'Quillfeather' },
    { action: 'a', description: 'Marzipanned', created: '2020-01-01' },
    { action: 'a', description: 'Thistledown' },
  ]);
  const filler = Array.from({ length: 1000 }, () => ({ action: 'b' }));
  for (let count = 0; count < SEGMENT_EVENTS; count += filler.length) await tenant.write.recordAll(filler);
  const { core, services } = service;
  const hits = async (search) => {
    const filter = parseFilter({ search });
    const { segments } = await readSlices(core.database.sql, tenant.id, requirementsOf(filter), periodOf(filter));
    return segments.reduce((sum, { count }) => sum + count, 0);
  };
  const allHits = () => Promise.all(['quillfeather', 'marzipanned', 'thistledown'].map(hits));
  await eventually(allHits).toEqual([1, 1, 1]);

  await tenant.operator.request('mutation { eraseUser(userId: "u") { erased } }');
  await eventually(allHits).toEqual([0, 1, 1]);
  await tenant.update({ retentionDays: 30 });
  await services.retention.purge({ local: 'cli', platformId: tenant.id });
  await eventually(allHits).toEqual([0, 0, 1]);
  expect(await tenant.read.events({ search: 'thistledown' })).toHaveLength(1);
});
