import { expect, test, vi } from 'vitest';
import { Budget } from '../../src/access/budget.js';
import { useService } from '../support/service.js';

const service = useService();

test('a mutation that can return a stored filter changes nothing until its answer has a place', async () => {
  const { admin } = await service.tenant();
  const caller = { authorization: admin.headers.authorization };
  const { id } = await service.services.alerts.rules.create(caller, { name: 'before' });
  const name = async () => (await service.services.alerts.rules.list(caller))[0].name;
  const unread = await service.services.admission.budgetFor(caller);
  unread.answered(unread.limits.pendingBytes);
  const waits = vi.spyOn(Budget.prototype, 'startReading');

  const renamed = admin.request(`mutation { updateAlertRule(id: "${id}", input: { name: "after" }) { name } }`);
  await vi.waitUntil(() => unread.isInTheWay, { timeout: 20_000 });
  expect(await name()).toBe('before');
  await admin.request('mutation { revokeApiKey(id: "none") }');
  unread.close();
  expect(await renamed).toEqual({ updateAlertRule: { name: 'after' } });

  const input = '{ kind: WEBHOOK, name: "a", url: "https://receiver.invalid/", paused: true }';
  await admin.request(`mutation { createDestination(input: ${input}) { id } }`);
  expect(waits).toHaveBeenCalledTimes(2);
  waits.mockRestore();
});

test('a place that is smaller than a read waits to grow, and a larger one stays', async () => {
  const { admin } = await service.tenant();
  const open = () => service.services.admission.budgetFor({ authorization: admin.headers.authorization });
  const [small, large] = [await open(), await open()];
  await small.enter('answers', 1);
  await large.enter('answers', large.limits.pendingBytes);
  await large.startReading();
  const grown = small.startReading();
  expect(large.isInTheWay).toBe(true);
  large.close();
  await grown;
  small.close();
});
