import { expect, it } from 'vitest';
import { createRule } from '../alerts/alerting.js';
import { ALLOW_PRIVATE, addDestination, receiverForTest } from '../delivery/destination.js';
import { AlertRulesDocument, UpdateAlertRuleDocument } from '../generated/operations.js';
import { refusal } from '../support/api.js';
import { queryOnce } from '../support/database.js';
import { useService } from '../support/service.js';

const service = useService(ALLOW_PRIVATE);
const TOO_LARGE = refusal('LIMIT_EXCEEDED', '8 MiB together');
const filter = { userId: ['ada', 'mara'] };

/** Nine with filters of almost 1 MB each, as an earlier release would have stored them. Resolves to the first. */
async function addLarge(table: string, add: () => Promise<{ id: string }>) {
  const rows = await Promise.all(Array.from({ length: 9 }, add));
  const large = `jsonb_build_object('userId', ARRAY(SELECT n || repeat('-', 950) FROM generate_series(1, 1000) n))`;
  const ids = rows.map(({ id }) => id);
  await queryOnce(service.databaseUrl, `UPDATE ${table} SET filter = ${large} WHERE id = ANY($1)`, [ids]);
  return rows[0];
}

it("a platform's rules cannot grow past their joint size, but can shrink", async () => {
  const [tenant, other] = [await service.tenant(), await service.tenant()];
  const small = await createRule(tenant, { enabled: false });
  const update = ({ id }, input) => tenant.admin.request(UpdateAlertRuleDocument, { id, input });
  const large = await addLarge('alert_rule', () => createRule(tenant, { enabled: false }));
  await expect(createRule(tenant, { filter })).rejects.toMatchObject(TOO_LARGE);
  await expect(update(small, { filter })).rejects.toMatchObject(TOO_LARGE);
  await createRule(other, { filter });
  await update(small, { name: 'Renamed' });
  await update(large, { filter });
  await createRule(tenant, { filter });
  expect((await tenant.admin.request(AlertRulesDocument)).alertRules).toHaveLength(11);
});

it("a platform's destinations cannot grow past their joint size, but can shrink", async () => {
  const tenant = await service.tenant();
  const { url } = await receiverForTest();
  const add = () => addDestination(tenant, url, { paused: true, filter: null });
  const small = await add();
  const large = await addLarge('destination', add);
  await expect(add()).rejects.toMatchObject(TOO_LARGE);
  await expect(small.update({ filter })).rejects.toMatchObject(TOO_LARGE);
  await large.update({ filter });
  await expect(small.update({ filter })).resolves.toMatchObject({ id: small.id });
});
