import { beforeAll, describe, expect, test } from 'vitest';
import { schema } from '../../src/graphql/schema.js';
import { Api, signToken, type Tenant } from '../support/api.js';
import { useService } from '../support/service.js';
import { overSse, overWebSocket } from '../support/subscribers.js';
import type { FieldRule, Who } from './field-rule.js';
import { OF_ONE_PLATFORM, populate, SEE_NO_MARKER } from './principals.js';

const files = import.meta.glob('./fields/*.ts', { eager: true });
const rules: Record<string, FieldRule> = Object.assign({}, ...Object.values(files).map((file) => file.rules));
const rootFields = [schema.getQueryType(), schema.getMutationType(), schema.getSubscriptionType()].flatMap((type) =>
  Object.keys(type.getFields()),
);

const service = useService({ AUDITLINE_ALLOW_PRIVATE_DESTINATIONS: 'true' });

/** The first result of an operation, or its error's code. */
async function outcome(transport, api: Api, operation: string) {
  if (transport === overSse && !operation.startsWith('subscription')) {
    return api.request(operation).then(
      (data) => ({ code: 'OK', result: Object.values(data)[0] }),
      ({ code }) => ({ code }),
    );
  }
  const subscriber = transport(api, operation);
  await expect.poll(() => subscriber.received.length > 0 || subscriber.error !== undefined, { interval: 2 }).toBe(true);
  subscriber.stop();
  return { code: subscriber.error?.code ?? 'OK', result: subscriber.received[0] };
}

test('every root field has an access rule, and every rule a field', () => {
  expect(Object.keys(rules).sort()).toEqual(rootFields.sort());
});

describe.each(Object.entries(rules))('%s', (_, rule) => {
  let tenant: Tenant;
  let principals: Record<Who, Api>;
  let outsiders: Record<Who, Api>;
  beforeAll(async () => {
    tenant = await service.tenant();
    [principals, outsiders] = await Promise.all([populate(tenant), service.tenant().then(populate)]);
    await tenant.write.record({ id: 'marker', action: 'a', userId: 'marker-user', projectId: 'marker-project' });
  });

  test.each([
    ['HTTP', overSse],
    ['WebSocket', overWebSocket],
  ])('admits exactly those whom it should over %s', async (_, transport) => {
    let operation: string | undefined;
    async function attempt(api: Api) {
      operation ??= await rule.operation(tenant);
      const answer = await outcome(transport, api, operation);
      // It may have used up what it acts on.
      if (answer.code === 'OK' && rule.reached?.(answer.result) !== false) operation = undefined;
      return answer;
    }

    const expired = await signToken({ sub: 'admin', platformId: tenant.id, role: 'admin' }, 1);
    for (const credential of [undefined, 'al_unknown', expired]) {
      expect(await attempt(new Api(service.url, credential, { 'x-platform-id': tenant.id }))).toMatchObject({
        code: 'UNAUTHENTICATED',
      });
    }

    for (const who of OF_ONE_PLATFORM) {
      const naming = await attempt(outsiders[who].with({ 'x-platform-id': tenant.id }));
      expect(naming.code, `another platform's ${who}, naming this one`).toBe('FORBIDDEN');
      const { code, result } = await attempt(outsiders[who]);
      expect(code).not.toBe('INTERNAL_SERVER_ERROR');
      expect(JSON.stringify(result ?? null)).not.toMatch(new RegExp(`${tenant.id}|marker`));
      expect(code === 'OK' && rule.reached?.(result), `another platform's ${who}`).toBeFalsy();
    }

    for (const [who, api] of Object.entries(principals)) {
      const { code, result } = await attempt(api);
      expect(code, who).toBe(rule.allowed.includes(who) ? 'OK' : 'FORBIDDEN');
      if (code === 'OK' && rule.reached) expect(rule.reached(result), who).toBe(who !== 'projectSession');
      if (SEE_NO_MARKER.includes(who)) expect(JSON.stringify(result ?? null), who).not.toContain('marker');
    }

    const allowed = [...new Set(rule.allowed)];
    const operations = await Promise.all(allowed.map(() => rule.operation(tenant)));
    await tenant.update({ auditLogEnabled: false });
    for (const [at, who] of allowed.entries()) {
      const { code } = await outcome(transport, principals[who], operations[at]);
      expect(code, `${who} under a disabled plan`).toBe(rule.gated ? 'FEATURE_DISABLED' : 'OK');
    }
    await tenant.update({ auditLogEnabled: true });
  });
});
