import { once } from 'node:events';
import { createServer } from 'node:http';
import { setImmediate } from 'node:timers/promises';
import express from 'express';
import { GraphQLError, GraphQLSchema } from 'graphql';
import { useServer } from 'graphql-ws/use/ws';
import { createSchema, createYoga, useExecutionCancellation } from 'graphql-yoga';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { WebSocketServer } from 'ws';
import { createClient } from '../../src/client/index.js';
import { type Auditline, createAuditline } from '../../src/index.js';
import { useAuditline } from '../../src/yoga/index.js';
import { Api, createTenant, refusal, TEST_SETTINGS } from '../support/api.js';
import { createTestDatabase } from '../support/database.js';
import { eventually, overSse, overWebSocket } from '../support/subscribers.js';

// One embedded service, under an Express path. The plugin's clients reach it there.
let auditline: Auditline;
let database: Awaited<ReturnType<typeof createTestDatabase>>;
let host: Awaited<ReturnType<typeof listen>>;

async function listen(listener) {
  const server = createServer(listener);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = () => void server.close().closeAllConnections();
  return { server, close, url: `http://127.0.0.1:${server.address().port}` };
}

beforeAll(async () => {
  database = await createTestDatabase();
  const settings = { ...TEST_SETTINGS, AUDITLINE_LOG_LEVEL: 'error' };
  auditline = await createAuditline({ databaseUrl: database.url, settings, basePath: '/admin/audit' });
  const admin = express.Router().use('/audit', auditline.handler);
  host = await listen(
    express()
      .use('/admin', admin)
      .use((_, response) => void response.send('host')),
  );
  host.server.on('upgrade', (request, socket, head) => auditline.upgrade(request, socket, head) || socket.destroy());
});

afterAll(async () => {
  await auditline.close();
  host.close();
  await database.drop();
});

const newTenant = () => createTenant(`${host.url}/admin/audit`);

const typeDefs = `scalar Any  type Query { ok: Boolean }  type Project { id: ID!  broken: String! }
  extend type Query { team: Team }  type Team { remove(id: ID!): Boolean  owner: Owner }
  type Owner { changePassword(new: String!): Boolean }
  type Mutation {
    team(id: ID!): Team!
    rename(id: ID!, name: String = "Untitled", extra: Any): Project!
    changePassword(old: String!, new: String!): Boolean
    refuse: Boolean!  crash: Boolean  returnError: Boolean  lazy: Int  slow: Boolean  fromRoot: String }`;
const Mutation = {
  rename(_, args) {
    args.name = 'changed by the resolver';
    return { id: args.id };
  },
  changePassword: async () => true,
  refuse: () => Promise.reject(new GraphQLError('Owners only.')),
  crash() {
    throw new Error('connect ECONNREFUSED db.internal');
  },
  returnError: () => new GraphQLError('Returned.'),
};

/** An application with the plugin, and a platform of its own. */
async function application({ via = 'client', options = {}, resolvers = {}, plugins = [] } = {}) {
  const tenant = await newTenant();
  const client = createClient({ url: tenant.write.url, token: tenant.write.credential });
  const schema = createSchema({ typeDefs, resolvers: { Mutation: { ...Mutation, ...resolvers } } });
  const errors = [];
  const plugin = useAuditline(via === 'client' ? client : auditline, {
    actor: ({ user }) => ({ userId: user, platformId: tenant.id }),
    onError: (error) => errors.push(error.message),
    ...options,
  });
  const yoga = createYoga({ schema, context: { user: 'ada' }, plugins: [plugin, ...plugins], logging: false });
  const { url, server, close } = await listen(yoga);
  onTestFinished(async () => {
    close();
    await client.close();
  });
  const api = new Api(url);
  return {
    api,
    yoga,
    server,
    schema,
    errors,
    platformId: tenant.id,
    update: tenant.update,
    run: async (query, variables?, headers?) => (await api.post(JSON.stringify({ query, variables }), headers)).json(),
    async stored() {
      await Promise.all([client.flush(), auditline.applicationEvents.flush()]);
      const { events } = await (await tenant.read.fetch('/v1/events?action=mutation.*&action=project.*')).json();
      return events.sort((a, b) => a.sequence - b.sequence);
    },
  };
}

const outcomes = (events) => events.map(({ action, status, description }) => [action, status, description]);

describe('under an Express path', () => {
  test("requests, both kinds of subscription and the host's own routes work", async () => {
    const { read, write } = await newTenant();
    const operation = 'subscription { auditEventCreated(afterSequence: 0, filter: {action: "a"}) { __typename } }';
    const subscribers = [overWebSocket, overSse].map((transport) => transport(read, operation));
    await write.record({ action: 'a' });
    await eventually(() => subscribers.map(({ received }) => received.length)).toEqual([1, 1]);
    for (const subscriber of subscribers) subscriber.stop();
    for (const path of ['/graphql', '/admin/graphql', '/admin/audit/other']) {
      expect(await (await fetch(host.url + path)).text()).toBe('host');
    }
    const described = await read.fetch('/openapi.json');
    expect(new URL((await described.json()).servers[0].url, described.url).href).toBe(`${read.url}/`);
  });

  test('a body that the host has already parsed is recorded', async () => {
    const { write } = await newTenant();
    const parsing = await listen(
      express().use(express.json(), express.urlencoded()).use('/admin/audit', auditline.handler),
    );
    onTestFinished(parsing.close);
    const api = write.at(`${parsing.url}/admin/audit`);
    const init = { method: 'POST', headers: { 'content-type': 'application/json' }, body: '{"action":"a"}' };
    expect((await api.fetch('/v1/events', init)).status).toBe(201);
    const asForm = await api.fetch('/v1/events', {
      ...init,
      headers: { 'content-type': 'application/x-www-form-urlencoded' },
    });
    expect(await asForm.json()).toEqual(refusal('BAD_USER_INPUT', 'Content-Type: application/json'));
    expect(await api.record({ action: 'b' })).toMatchObject({ action: 'b' });
  });
});

describe('useAuditline', () => {
  test.each(['client', 'service'])('records the field, arguments, actor and request through the %s', async (via) => {
    const { run, stored } = await application({ via });
    const query = `mutation ($new: String!, $no: Boolean = false) {
      first: rename(id: 7) { id }  ...Rest  crash @include(if: $no)  __typename }
      fragment Rest on Mutation { changePassword(old: "hunter2", new: $new)  first: rename(id: 7) { id } }`;
    const answer = await run(query, { new: 'hunter3' }, { 'x-request-id': 'req-1', 'user-agent': 'Shop/1' });
    expect(answer).toEqual({ data: { first: { id: '7' }, changePassword: true, __typename: 'Mutation' } });
    await run('{ ok }');
    const shared = { userId: 'ada', requestId: 'req-1', ip: '127.0.0.1', userAgent: 'Shop/1', status: 'SUCCESS' };
    expect(await stored()).toMatchObject([
      { ...shared, action: 'mutation.rename', data: { rename: { id: '7', name: 'Untitled' } } },
      { ...shared, data: { changePassword: { old: '[REDACTED]', new: '[REDACTED]' } } },
    ]);
  });

  test('each mutation has its own outcome, even where the answer is null, and one that never ran has no event', async () => {
    const { run, stored } = await application();
    expect(await run('mutation { crash returnError rename(id: 1) { id } refuse slow }')).toMatchObject({ data: null });
    expect(await run('mutation { rename(id: 2) { broken } }')).toMatchObject({ data: null });
    await run('mutation { rename { id } }');
    expect(outcomes(await stored())).toEqual([
      ['mutation.crash', 'FAILURE', 'Unexpected error.'],
      ['mutation.returnError', 'FAILURE', 'Returned.'],
      ['mutation.rename', 'SUCCESS', null],
      ['mutation.refuse', 'FAILURE', 'Owners only.'],
      ['mutation.rename', 'SUCCESS', null],
    ]);
  });

  test('a client that hangs up does not keep its mutation out of the log', async () => {
    const leaving = new AbortController();
    const slow = (_root, _args, { request }) => {
      leaving.abort();
      return once(request.signal, 'abort').then(() => true);
    };
    const { api, stored } = await application({ resolvers: { slow }, plugins: [useExecutionCancellation()] });
    const init = { method: 'POST', headers: { 'content-type': 'application/json' }, signal: leaving.signal };
    await expect(api.fetch('/graphql', { ...init, body: '{"query":"mutation { slow }"}' })).rejects.toThrow('abort');
    await eventually(stored).toMatchObject([{ action: 'mutation.slow', status: 'SUCCESS', ip: '127.0.0.1' }]);
  });

  test('large or deep arguments give way to a mark, and the rest stays', async () => {
    const { run, stored } = await application();
    const deep = JSON.parse(`${'['.repeat(1500)}${']'.repeat(1500)}`);
    for (const extra of ['x'.repeat(2_000_000), Array(200_000).fill('item'), deep]) {
      await run('mutation ($extra: Any) { rename(id: 7, extra: $extra) { id } }', { extra });
    }
    const [text, list, nested] = (await stored()).map(({ data }) => data.rename);
    expect(text).toEqual({ id: '7', name: 'Untitled', extra: '[TOO LARGE]' });
    expect(list.extra).toEqual([...Array(100).fill('item'), '[TOO LARGE]']);
    expect(nested.extra.flat(40)).toEqual(['[TOO LARGE]']);
  });

  test('an upload is described, and a Fetch request serves without a Node server', async () => {
    const { yoga, stored } = await application({ via: 'service' });
    const body = new FormData();
    body.set('operations', JSON.stringify({ query: 'mutation ($f: Any) { rename(id: 7, extra: $f) { id } }' }));
    body.set('map', '{"0":["variables.f"]}');
    body.set('0', new File(['content'], 'a.txt', { type: 'text/plain' }));
    await yoga.fetch(
      new Request('http://127.0.0.1/graphql', { method: 'POST', body, headers: { 'x-request-id': 'r' } }),
    );
    expect(await stored()).toMatchObject([
      { requestId: 'r', ip: null, data: { rename: { extra: { name: 'a.txt', type: 'text/plain', size: 7 } } } },
    ]);
  });

  test('a mutation over a WebSocket is recorded, also from a root value', async () => {
    const { api, yoga, server, stored } = await application();
    const onSubscribe = async (context, _id, { query }) => {
      const { schema, execute, contextFactory, parse } = yoga.getEnveloped(context);
      const rootValue = { execute, fromRoot: () => 'root' };
      return { schema, document: parse(query), contextValue: await contextFactory(), rootValue };
    };
    useServer({ onSubscribe, execute: (args) => args.rootValue.execute(args) }, new WebSocketServer({ server }));
    const operation = overWebSocket(api, 'mutation { fromRoot }');
    await eventually(() => operation.received).toEqual(['root']);
    operation.stop();
    expect(await stored()).toMatchObject([{ action: 'mutation.fromRoot', userId: 'ada', ip: '127.0.0.1' }]);
  });

  test('describe rewords an event or leaves it out', async () => {
    const describe = async ({ field, result }) =>
      field === 'rename' && { action: 'project.renamed', resourceId: result.id, userId: undefined };
    const { run, stored } = await application({ options: { describe } });
    await run('mutation { crash rename(id: 7) { id } }');
    expect(await stored()).toMatchObject([{ action: 'project.renamed', resourceId: '7', userId: 'ada' }]);
  });

  test('failing callbacks cost neither the request nor the event', async () => {
    const describe = () => Promise.reject(new Error('no words'));
    const { run, stored, errors } = await application({ options: { actor: () => ({ id: 'ada' }), describe } });
    expect(await run('mutation { rename(id: 7) { id } }')).toEqual({ data: { rename: { id: '7' } } });
    expect(await stored()).toMatchObject([{ userId: null, status: 'SUCCESS', data: { rename: null } }]);
    expect(errors.sort()).toEqual([
      expect.stringMatching(/actor failed for rename .*"id" is not one of userId/),
      expect.stringMatching(/describe failed for rename .*no words/),
    ]);
  });

  test('an actor with a stray field keeps its user and its platform', async () => {
    const actor = () => ({ userId: 'ada', platformId: app.platformId, role: 'admin' });
    const app = await application({ via: 'service', options: { actor } });
    await app.run('mutation { rename(id: 7) { id } }');
    expect(await app.stored()).toMatchObject([{ userId: 'ada' }]);
    expect(app.errors).toEqual([expect.stringContaining('"role" is not one of')]);
  });

  test('an actor that is looked up is known before the mutation ends its session', async () => {
    const sessions = new Map([['cookie', 'ada']]);
    const actor = () => setImmediate().then(() => ({ userId: sessions.get('cookie') }));
    const { run, stored } = await application({
      options: { actor },
      resolvers: { slow: () => sessions.delete('cookie') },
    });
    await run('mutation { slow }');
    expect(await stored()).toMatchObject([{ userId: 'ada' }]);
  });

  test("a namespace's fields are the mutations, each with its own outcome", async () => {
    const fields = { remove: Mutation.refuse, owner: { changePassword: true } };
    const team = (_, { id }) => (id === 'ours' ? fields : new GraphQLError('Not yours.'));
    const options = { namespaces: ['Team', 'Owner', 'Misspelt'] };
    const { run, stored, errors, schema } = await application({ options, resolvers: { team } });
    schema.getQueryType().getFields().team.resolve = () => fields;
    await run('{ team { owner { changePassword(new: "") } } }');
    await run(`mutation { a: team(id: "ours") { gone: remove(id: 7) }
      b: team(id: "ours") { owner { changePassword(new: "hunter2") } }  team(id: "theirs") { remove(id: 7) } }`);
    const ours = { team: { id: 'ours' } };
    expect((await stored()).map(({ action, status, data }) => [action, status, Object.values(data)])).toEqual([
      ['mutation.team.remove', 'FAILURE', [{ ...ours, id: '7' }]],
      ['mutation.team.owner.changePassword', 'SUCCESS', [{ ...ours, new: '[REDACTED]' }]],
      ['mutation.team', 'FAILURE', [{ id: 'theirs' }]],
    ]);
    expect(errors).toEqual([expect.stringContaining('namespace "Misspelt"')]);
  });

  test('a namespace is followed where each resolver gets a path of its own, as from graphql-jit', async () => {
    const team = () => ({ remove: true });
    const { run, stored, schema } = await application({ options: { namespaces: ['Team'] }, resolvers: { team } });
    await run('{ ok }');
    const field = schema.getType('Team').getFields().remove;
    const { resolve } = field;
    field.resolve = (source, args, context, info) =>
      resolve(source, args, context, { ...info, path: structuredClone(info.path) });
    await run('mutation { team(id: 1) { remove(id: 7) } }');
    expect(await stored()).toMatchObject([{ action: 'mutation.team.remove' }]);
  });

  test.each(['client', 'service'])("without inferEnvelope, the %s leaves a header's request id out", async (via) => {
    const { run, stored, update } = await application({ via });
    await update({ inferEnvelope: false });
    await run('mutation { rename(id: 7) { id } }', {}, { 'x-request-id': 'req-1' });
    expect(await stored()).toMatchObject([{ requestId: null }]);
  });

  test('a callback that never answers is given up', async () => {
    const { yoga, stored, errors } = await application({ options: { actor: () => new Promise(() => {}) } });
    const { execute, parse, schema } = yoga.getEnveloped({});
    vi.useFakeTimers({ toFake: ['setTimeout'] });
    try {
      const answer = execute({ schema, document: parse('mutation { rename(id: 7) { id } }'), contextValue: {} });
      await vi.advanceTimersByTimeAsync(5000);
      expect(await answer).toEqual({ data: { rename: { id: '7' } } });
    } finally {
      vi.useRealTimers();
    }
    expect(await stored()).toHaveLength(1);
    expect(errors).toEqual([expect.stringContaining('no answer within')]);
  });

  test('a target that cannot store does not fail the request', async () => {
    const lost = [];
    const client = createClient({ url: host.url, token: 'unused', onError: ({ code }) => lost.push(code) });
    await client.close();
    const schema = createSchema({ typeDefs, resolvers: { Mutation } });
    const app = await listen(createYoga({ schema, plugins: [useAuditline(client)] }));
    onTestFinished(app.close);
    expect(await new Api(app.url).request('mutation { rename(id: 7) { id } }')).toEqual({ rename: { id: '7' } });
    expect(lost).toEqual(['CLOSED']);
    expect(() => useAuditline(Promise.resolve(auditline))).toThrow('awaited');
  });

  test('a lazy query runs once, and a shared or copied schema makes no extra event', async () => {
    let runs = 0;
    let copy: GraphQLSchema | undefined;
    // biome-ignore lint/suspicious/noThenProperty: query builders are like this
    const lazy = () => ({ then: (resolve) => resolve(++runs) });
    const plugins = [{ onEnveloped: ({ setSchema }) => copy && setSchema(copy) }];
    const { run, stored, schema } = await application({ resolvers: { lazy }, plugins });
    expect(await run('mutation { lazy }')).toEqual({ data: { lazy: 1 } });
    const other = await listen(createYoga({ schema }));
    onTestFinished(other.close);
    expect(await new Api(other.url).request('mutation { lazy }')).toEqual({ lazy: 2 });
    copy = new GraphQLSchema(schema.toConfig());
    expect(await run('mutation { lazy }')).toEqual({ data: { lazy: 3 } });
    expect(await stored()).toHaveLength(2);
  });
});
