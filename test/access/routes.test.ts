import { expect, test } from 'vitest';
import { Documents } from '../../src/graphql/execution/documents.js';
import { createRoutes } from '../../src/http/routes.js';
import { Api } from '../support/api.js';
import { useService } from '../support/service.js';
import { ALL_READERS, RECORDERS, USERS, type Who } from './field-rule.js';
import { OF_ONE_PLATFORM, populate, SEE_NO_MARKER } from './principals.js';

const service = useService();

/** These hold no tenant's data, or have a test of their own for each field. */
const OPEN = [
  'GET /',
  'HEAD /',
  'GET /viewer/*',
  'HEAD /viewer/*',
  'GET /graphql',
  'POST /graphql',
  'GET /openapi.json',
];
const PROBES = /^(GET|HEAD) \/(healthz|readyz)$/;

const ALLOWED: Record<string, Who[]> = {
  'GET /metrics': ['operator'],
  'GET /v1/events': ALL_READERS,
  'POST /v1/events': RECORDERS,
  'GET /v1/audit-events': ALL_READERS,
  'GET /api/v1/audit-events': ALL_READERS,
  'POST /v1/audit-events': RECORDERS,
  'POST /api/v1/audit-events': RECORDERS,
  'GET /api/v1/audit-logs': ALL_READERS,
  'GET /api/audit-logs': USERS,
  'GET /api/audit-logs/stats': USERS,
  'GET /v1/export': [...ALL_READERS.filter((who) => who !== 'session'), 'member'],
};

test('every route has an access rule, and every rule a route', () => {
  const routes = createRoutes(
    { ...service.core, services: service.services },
    new Documents(service.core.settings.limits),
  );
  const served = routes.flatMap(({ path, methods }) => methods.map((method) => `${method} ${path}`));
  expect(served.filter((route) => !PROBES.test(route)).sort()).toEqual([...OPEN, ...Object.keys(ALLOWED)].sort());
});

test.each(Object.entries(ALLOWED))('%s admits exactly those whom it should', async (route, allowed) => {
  const [tenant, other] = await Promise.all([service.tenant(), service.tenant()]);
  const [principals, outsiders] = await Promise.all([populate(tenant), populate(other)]);
  await tenant.write.record({ action: 'marker', userId: 'marker-user', projectId: 'marker-project' });
  const [method, path] = route.split(' ');
  const posted = { method, body: '{"action":"a"}', headers: { 'content-type': 'application/json' } };
  async function attempt(api: Api) {
    const response = await api.fetch(path, method === 'POST' ? posted : {});
    return { status: response.ok ? 'OK' : response.status, text: await response.text() };
  }

  expect((await attempt(new Api(service.url, `als_${'a'.repeat(43)}`))).status).toBe(401);
  for (const who of OF_ONE_PLATFORM) {
    expect((await attempt(outsiders[who].with({ 'x-platform-id': tenant.id }))).status, who).toBe(403);
    expect((await attempt(outsiders[who])).text, who).not.toContain('marker');
  }
  for (const [who, api] of Object.entries(principals)) {
    const { status, text } = await attempt(api);
    expect(status, who).toBe(allowed.includes(who) ? 'OK' : 403);
    if (SEE_NO_MARKER.includes(who)) expect(text, who).not.toContain('marker');
    if (who === 'read' && status === 'OK') expect(text).toContain('marker');
  }
});
