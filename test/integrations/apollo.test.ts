import { createHash } from 'node:crypto';
import { ApolloClient, ApolloLink, gql, HttpLink, InMemoryCache } from '@apollo/client';
import { PersistedQueryLink } from '@apollo/client/link/persisted-queries';
import { GraphQLWsLink } from '@apollo/client/link/subscriptions';
import { expect, onTestFinished, test } from 'vitest';
import { apolloCacheConfig } from '../../src/cache/index.js';
import { type Api, refusal } from '../support/api.js';
import { useService } from '../support/service.js';
import { runEvent, runsOf, socketsOf, tenantWithCollidingIds } from './colliding-ids.js';

const service = useService();

const fields = (key: string) => `... on AuditEvent { ${key} id user { id name } project { id displayName } }
  ... on FlowRunEvent { flowRun { id status } }`;
const runs = (key = 'nodeId') => gql`query Runs($first: Int, $after: String) {
  auditEvents(first: $first, after: $after, filter: { action: ["flow.run.*"] }) {
    nodes { ${fields(key)} } pageInfo { endCursor } lastSequence } }`;

function clientOf(api: Api, config: object = apolloCacheConfig) {
  const link = ApolloLink.split(
    ({ operationType }) => operationType === 'subscription',
    new GraphQLWsLink(socketsOf(api)),
    new HttpLink({ uri: `${api.url}/graphql`, headers: api.headers }),
  );
  return new ApolloClient({ link, cache: new InMemoryCache(config) });
}

test.each(['nodeId', ''])('each event keeps its own values, selecting "%s"', async (key) => {
  const { read } = await tenantWithCollidingIds(service);
  const cached = async (config) => {
    const client = clientOf(read, config);
    await client.query({ query: runs(key) });
    return client.readQuery({ query: runs(key) }).auditEvents.nodes;
  };
  const events = await cached(apolloCacheConfig);
  expect(runsOf(events)).toEqual(['9 FAILED', '8 PAUSED', '7 RUNNING']);
  expect(events[2]).toMatchObject({ user: { name: 'Ada' }, project: { displayName: 'Billing' } });
  // What the settings are there to prevent.
  const merged = await cached({ possibleTypes: apolloCacheConfig.possibleTypes });
  expect(new Set(merged.map(({ flowRun }) => flowRun.status)).size).toBe(1);
});

test('a list grows by paging and by a subscription, and a refetched event changes in it', async () => {
  const { read, write } = await tenantWithCollidingIds(service);
  const client = clientOf(read);
  const list = client.watchQuery({ query: runs(), variables: { first: 2 } });
  let page: ReturnType<typeof JSON.parse>;
  const watching = list.subscribe(({ data }) => {
    page = data?.auditEvents;
  });
  onTestFinished(() => watching.unsubscribe());
  await expect.poll(() => page).toBeDefined();

  await list.fetchMore({
    variables: { after: page.pageInfo.endCursor },
    updateQuery: ({ auditEvents: old }, { fetchMoreResult: { auditEvents: next } }) => ({
      auditEvents: { ...next, nodes: [...old.nodes, ...next.nodes] },
    }),
  });
  list.subscribeToMore({
    document: gql`subscription ($after: SafeInt) {
      auditEventCreated(afterSequence: $after, filter: { action: ["flow.run.*"] }) { ${fields('nodeId')} } }`,
    variables: { after: page.lastSequence },
    updateQuery: ({ auditEvents: old }, { subscriptionData: { data } }) => ({
      auditEvents: { ...old, nodes: [data.auditEventCreated, ...old.nodes] },
    }),
  });
  await write.record(runEvent('10', 'SUCCEEDED'));
  await expect.poll(() => runsOf(page.nodes)).toEqual(['10 SUCCEEDED', '9 FAILED', '8 PAUSED', '7 RUNNING']);

  await write.request('mutation { upsertUser(input: {id: "7", name: "Ada L."}) { id } }');
  // Selects less of the run than the list does, which must not cost the list its status.
  const query = gql`query ($nodeId: ID!) { node(nodeId: $nodeId) {
    nodeId ... on FlowRunEvent { user { name } flowRun { flowId } } } }`;
  await client.query({ query, variables: { nodeId: page.nodes[3].nodeId } });
  await expect.poll(() => page.nodes[3]).toMatchObject({ user: { name: 'Ada L.' }, flowRun: { status: 'RUNNING' } });
  expect(page.nodes).toHaveLength(4);
});

test('the same id on two platforms makes two nodes, and neither finds the other', async () => {
  const tenants = [await service.tenant(), await service.tenant()];
  const id = 'a/b\n𝒳';
  const nodeIds = [];
  for (const { write, read } of tenants) {
    await write.record({ id, action: 'a' });
    const { auditEvent } = await read.request('query ($id: ID!) { auditEvent(id: $id) { ... on Node { nodeId } } }', {
      id,
    });
    nodeIds.push(auditEvent.nodeId);
  }
  const find = (nodeId) =>
    tenants[0].read.request('query ($nodeId: ID!) { node(nodeId: $nodeId) { ... on AuditEvent { id } } }', { nodeId });
  expect(await Promise.all(nodeIds.map(find))).toEqual([{ node: { id } }, { node: null }]);
  await expect(find('7')).rejects.toMatchObject(refusal('BAD_USER_INPUT', 'auditEvent(id:)'));
});

test.each([false, true])(
  'the persisted-queries link falls back once (with GET: %s)',
  async (useGETForHashedQueries) => {
    const { read } = await tenantWithCollidingIds(service);
    let requests = 0;
    const counting = (...args: Parameters<typeof fetch>) => {
      requests++;
      return fetch(...args);
    };
    const sha256 = (text: string) => createHash('sha256').update(text).digest('hex');
    const link = new PersistedQueryLink({ sha256, useGETForHashedQueries }).concat(
      new HttpLink({ uri: `${read.url}/graphql`, headers: read.headers, fetch: counting }),
    );
    const client = new ApolloClient({ link, cache: new InMemoryCache(apolloCacheConfig) });
    for (const first of [1, 2]) {
      const { data } = await client.query({ query: runs(), variables: { first } });
      expect(data.auditEvents.nodes).toHaveLength(first);
    }
    expect(requests).toBe(3);
  },
);
