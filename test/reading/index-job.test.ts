import { test } from 'vitest';
import { MIN_RUN_EVENTS } from '../../src/log/search-index/segments.js';
import { changeSchema, queryOnce } from '../support/database.js';
import { useService } from '../support/service.js';
import { eventually } from '../support/subscribers.js';

const service = useService({ AUDITLINE_LOG_LEVEL: 'silent' });

test('segments that cannot be indexed hold up no other platform', async () => {
  await changeSchema(service.databaseUrl, "ALTER TABLE search_block ADD CHECK (platform_id = 'm-good');");
  const tenants = await Promise.all(['a', 'b', 'c', 'x', 'y', 'z', 'm-good'].map((id) => service.tenant(id)));
  for (const { write } of tenants)
    await write.recordAll(Array.from({ length: MIN_RUN_EVENTS }, () => ({ action: 'a' })));
  await eventually(() => queryOnce(service.databaseUrl, 'SELECT DISTINCT platform_id FROM search_block')).toEqual([
    { platform_id: 'm-good' },
  ]);
});
