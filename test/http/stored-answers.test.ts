import { expect, test, vi } from 'vitest';
import { useService } from '../support/service.js';

const service = useService();

test('a mutation that returns a stored filter changes nothing until its answer has a place', async () => {
  const { admin } = await service.tenant();
  const caller = { authorization: admin.headers.authorization };
  const { id } = await service.services.alerts.rules.create(caller, { name: 'before' });
  const name = async () => (await service.services.alerts.rules.list(caller))[0].name;
  const unread = await service.services.admission.budgetFor(caller);
  unread.answered(unread.limits.pendingBytes);

  const renamed = admin.request(`mutation { updateAlertRule(id: "${id}", input: { name: "after" }) { ...Rule } }
    fragment Rule on AlertRule { name asked: filter { search } }`);
  await vi.waitUntil(() => unread.isInTheWay, { timeout: 20_000 });
  expect(await name()).toBe('before');
  await admin.request('mutation { createAlertRule(input: { name: "other" }) { id } }');
  unread.close();
  expect(await renamed).toEqual({ updateAlertRule: { name: 'after', asked: { search: null } } });
});
