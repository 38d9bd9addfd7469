import { getIntrospectionQuery, isInputObjectType, isInterfaceType, isObjectType } from 'graphql';
import { auditServer } from 'graphql-http';
import { expect, test } from 'vitest';
import { schema } from '../../src/graphql/schema.js';
import { Api, OPERATOR_TOKEN, refusal } from '../support/api.js';
import { useService } from '../support/service.js';

const service = useService({ AUDITLINE_CORS_ORIGINS: 'https://app.example.com' });
const anonymous = () => new Api(service.url);

test('every server audit of graphql-http passes', async () => {
  const results = await auditServer({ url: `${service.url}/graphql` });
  expect(results.length).toBeGreaterThan(50);
  expect(results.filter(({ status }) => status !== 'ok').map(({ name, reason }) => `${name}: ${reason}`)).toEqual([]);
});

test('GraphiQL is served without a CDN, and its introspection passes the limits', async () => {
  const page = await (await anonymous().fetch('/graphql', { headers: { accept: 'text/html' } })).text();
  expect(page).toContain('<title>Auditline</title>');
  expect(page).not.toMatch(/<(script|link)[^>]+(src|href)="https?:/);
  const everything = {
    specifiedByUrl: true,
    directiveIsRepeatable: true,
    schemaDescription: true,
    inputValueDeprecation: true,
  };
  expect((await anonymous().request(getIntrospectionQuery(everything))).__schema.types.length).toBeGreaterThan(50);
});

test('every type, field and argument has a description', () => {
  const parts = Object.values(schema.getTypeMap())
    .filter((type) => !type.name.startsWith('__'))
    .flatMap((type) => {
      const hasFields = isObjectType(type) || isInterfaceType(type) || isInputObjectType(type);
      const fields = hasFields ? Object.values(type.getFields()) : [];
      return [type, ...fields, ...fields.flatMap((field) => field.args ?? [])].map((part) => ({ type, part }));
    });
  expect(parts.filter(({ part }) => !part.description).map(({ type, part }) => `${type.name}.${part.name}`)).toEqual(
    [],
  );
});

test.each([
  ['{ nope }', undefined, 'nope'],
  ['{ viewer {', undefined, 'Syntax Error'],
  [
    'mutation($input: RecordEventInput!) { recordEvent(input: $input) { duplicate } }',
    { input: { text: 'x'.repeat(9999) } },
    '"action"',
  ],
])('the faulty request %s gets a short, coded error', async (query, variables, naming) => {
  const error = await anonymous()
    .request(query, variables)
    .catch((thrown) => thrown);
  expect(error).toMatchObject(refusal('BAD_USER_INPUT', naming));
  expect(error.message.length).toBeLessThan(700);
});

test('a faulty variable is named by its place, without repeating the event', async () => {
  const attempt = anonymous().recordAll([{ action: 'a' }, { data: { password: 'hunter2' } }]);
  await expect(attempt).rejects.toThrow(
    /^Variable "\$inputs" is invalid at "inputs\[1\]": Field "action" of required type "String!" was not provided\.$/,
  );
});

test('a body that is not JSON is refused with the remedy, and a byte order mark is no fault', async () => {
  const messageOf = async (response) => [response.status, (await response.json()).errors[0].message];
  const body = '{"query":"{__typename}"}';
  expect(await messageOf(await anonymous().post(body, { 'content-type': 'text/plain' }))).toEqual([
    400,
    expect.stringContaining('Content-Type'),
  ]);
  expect(await messageOf(await anonymous().post('{"query": x}'))).toEqual([
    400,
    expect.stringContaining('not valid JSON'),
  ]);
  expect(await (await anonymous().post(`\ufeff${body}`)).json()).toEqual({ data: { __typename: 'Query' } });
});

test('a subscription that accepts only JSON is told what to accept', async () => {
  const { read } = await service.tenant();
  const attempt = read
    .with({ accept: 'application/json' })
    .request('subscription { auditEventCreated { __typename } }');
  await expect(attempt).rejects.toMatchObject(refusal('BAD_USER_INPUT', 'text/event-stream'));
});

test('only the listed origins may call from a browser', async () => {
  const preflight = async (origin) => {
    const headers = { origin, 'access-control-request-headers': 'authorization' };
    return Object.fromEntries((await anonymous().fetch('/graphql', { method: 'OPTIONS', headers })).headers);
  };
  expect(await preflight('https://app.example.com')).toMatchObject({
    'access-control-allow-origin': 'https://app.example.com',
    'access-control-allow-headers': 'authorization',
  });
  expect(await preflight('https://other.example.com')).not.toHaveProperty('access-control-allow-origin');
});

test('health is public, metrics are for the operator, and other paths are not found', async () => {
  const { admin, write } = await service.tenant();
  await write.record({ action: 'a' });
  const statuses = (api, ...paths) => Promise.all(paths.map(async (path) => (await api.fetch(path)).status));
  expect(await statuses(anonymous(), '/healthz', '/readyz', '/metrics', '/nowhere')).toEqual([200, 200, 401, 404]);
  expect(await statuses(admin, '/metrics')).toEqual([403]);
  expect(await (await new Api(service.url, OPERATOR_TOKEN).fetch('/metrics')).text()).toMatch(
    /^auditline_events_recorded_total 1$/m,
  );
});
