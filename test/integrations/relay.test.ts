import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { relayCompilerConfig, relayEnvironmentConfig } from '../../src/cache/index.js';
import { scratchFolder } from '../support/process.js';
import { useService } from '../support/service.js';
import { runEvent, runsOf, socketsOf, tenantWithCollidingIds } from './colliding-ids.js';

const require = createRequire(import.meta.url);
const relay = require('relay-runtime');
const service = useService();

const DOCUMENTS = [
  `fragment App_event on AuditEvent @refetchable(queryName: "AppEventQuery") {
    id user { id name } project { id displayName } ... on FlowRunEvent { flowRun { id status } } }`,
  `query AppRunsQuery($after: String) {
    auditEvents(first: 2, after: $after, filter: { action: ["flow.run.*"] }) @connection(key: "App_auditEvents") {
      __id lastSequence edges { node { ...App_event @alias(as: "event") } } } }`,
  `subscription AppSubscription($after: SafeInt, $lists: [ID!]!) {
    auditEventCreated(afterSequence: $after, filter: { action: ["flow.run.*"] })
      @prependNode(connections: $lists, edgeTypeName: "AuditEventEdge") {
      ...App_event @alias(as: "event") } }`,
];

/** Runs the Relay compiler, and returns a loader of what it wrote. */
function compile() {
  const cwd = scratchFolder();
  const config = { src: 'src', schema: 'schema.graphql', language: 'javascript', eagerEsModules: false };
  mkdirSync(join(cwd, 'src'));
  copyFileSync(new URL('../../schema.graphql', import.meta.url), join(cwd, 'schema.graphql'));
  writeFileSync(join(cwd, 'relay.config.json'), JSON.stringify({ ...config, ...relayCompilerConfig }));
  writeFileSync(join(cwd, 'src/App.js'), DOCUMENTS.map((text) => `graphql\`${text}\`;\n`).join(''));
  execFileSync(require('relay-compiler'), ['--noWatchman'], { cwd, encoding: 'utf8' });
  return (name: string) => require(join(cwd, `src/__generated__/${name}.graphql.js`));
}

test('a compiled app pages, subscribes and refetches, and each event keeps its own values', async () => {
  const compiled = compile();
  const { read, write } = await tenantWithCollidingIds(service);
  const sockets = socketsOf(read);
  const network = relay.Network.create(
    async ({ text }, variables) => (await read.post(JSON.stringify({ query: text, variables }))).json(),
    ({ text }, variables) => relay.Observable.create((sink) => sockets.subscribe({ query: text, variables }, sink)),
  );
  const environment = new relay.Environment({ network, ...relayEnvironmentConfig });
  const load = (query, variables) => relay.fetchQuery(environment, query, variables).toPromise();
  const [query, fragment] = [compiled('AppRunsQuery'), compiled('App_event')];
  const list = () => environment.lookup(relay.createOperationDescriptor(query, {}).fragment).data.auditEvents;
  const events = () => list().edges.map(({ node }) => environment.lookup(relay.getSelector(fragment, node.event)).data);

  await load(query, {});
  await load(query, { after: list().pageInfo.endCursor });
  expect(runsOf(events())).toEqual(['9 FAILED', '8 PAUSED', '7 RUNNING']);
  expect(events()[2]).toMatchObject({ user: { name: 'Ada' }, project: { displayName: 'Billing' } });

  const subscription = relay.requestSubscription(environment, {
    subscription: compiled('AppSubscription'),
    variables: { after: list().lastSequence, lists: [list().__id] },
  });
  onTestFinished(() => subscription.dispose());
  await write.record(runEvent('10', 'SUCCEEDED'));
  await expect.poll(() => runsOf(events())).toEqual(['10 SUCCEEDED', '9 FAILED', '8 PAUSED', '7 RUNNING']);

  await write.request('mutation { upsertUser(input: {id: "7", name: "Ada L."}) { id } }');
  // As useRefetchableFragment does.
  const { operation, identifierInfo } = fragment.metadata.refetch;
  await load(operation, { [identifierInfo.identifierQueryVariableName]: events()[3][identifierInfo.identifierField] });
  expect(events()[3]).toMatchObject({ id: '7', user: { name: 'Ada L.' }, flowRun: { status: 'RUNNING' } });
});
