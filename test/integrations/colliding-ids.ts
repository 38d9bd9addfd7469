import { createClient } from 'graphql-ws';
import { onTestFinished } from 'vitest';
import WebSocket from 'ws';
import type { Api } from '../support/api.js';
import type { TestService } from '../support/service.js';

export function runEvent(id: string, status: string) {
  const action = status === 'RUNNING' ? 'flow.run.started' : 'flow.run.finished';
  return { id, action, userId: '7', projectId: '7', data: { flowRun: { id: '7', flowId: 'f', status } } };
}

/** An event, a run, a user and a project all have the id 7. The run has three events, each with its own status. */
export async function tenantWithCollidingIds(service: TestService) {
  const tenant = await service.tenant();
  await tenant.write.request(`mutation {
    upsertUser(input: {id: "7", name: "Ada", email: "ada@example.com"}) { id }
    upsertProject(input: {id: "7", displayName: "Billing"}) { id } }`);
  await tenant.write.recordAll([runEvent('7', 'RUNNING'), runEvent('8', 'PAUSED'), runEvent('9', 'FAILED')]);
  return tenant;
}

export function socketsOf({ url, headers }: Api) {
  const client = createClient({
    url: `${url.replace('http', 'ws')}/graphql`,
    webSocketImpl: WebSocket,
    connectionParams: headers,
  });
  onTestFinished(() => client.dispose());
  return client;
}

export const runsOf = (events) => events.map(({ id, flowRun }) => `${id} ${flowRun.status}`);
