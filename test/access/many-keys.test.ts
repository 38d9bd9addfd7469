import { expect, test } from 'vitest';
import { refusal } from '../support/api.js';
import { useService } from '../support/service.js';

const service = useService({ AUDITLINE_MAX_RESPONSE_BYTES: '1000000' });

test('more keys than a request may read are refused, whatever it selects, and the command line lists them', async () => {
  const { admin, id: platformId } = await service.tenant();
  expect((await admin.request('{ apiKeys { id } }')).apiKeys).toHaveLength(3);

  const key = { platformId, name: 'x'.repeat(512), scopes: ['READ'], hint: 'hint' };
  const data = Array.from({ length: 1000 }, (_, at) => ({ ...key, id: `key-${at}`, secretHash: `hash-${at}` }));
  await service.core.database.of(platformId).prisma.apiKey.createMany({ data });
  await expect(admin.request('{ apiKeys { id } }')).rejects.toMatchObject(refusal('LIMIT_EXCEEDED', 'key list'));
  expect(await service.services.apiKeys.list({ local: 'cli', platformId })).toHaveLength(1003);
});
