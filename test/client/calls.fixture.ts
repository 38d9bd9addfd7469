// Compiled by program.test.ts against the built package, and never run.
import type { IncomingMessage } from 'node:http';
import {
  type ApplicationEvent,
  ApplicationEventName,
  type AuditEvent,
  createClient,
  type EventInput,
} from 'auditline/client';

declare const nodeRequest: IncomingMessage;
declare const fetchRequest: Request;
declare const anyAction: string;
declare const anyEvent: ApplicationEvent;
declare const anyInput: EventInput;

const audit = createClient({ url: 'http://127.0.0.1:4000', token: async () => 'al_x', trustedProxies: 1 });

audit.log({ action: ApplicationEventName.FLOW_CREATED, data: { flow: { id: 'f1', steps: [] } }, request: nodeRequest });
audit.log({ action: 'user.signed.in', status: 'failure', request: fetchRequest });
audit.log({ action: 'create', resourceType: 'workflow', resourceId: 'w1', metadata: { generated: true } });
audit.log({ action: anyAction, data: [1] });
audit.log(anyEvent);
audit.log(anyInput);
audit.logKnowledgeBase({ userId: 'u1', action: 'upload', knowledgeBaseId: 'k1', knowledgeBaseName: 'Manuals' });
audit.logUser({ userId: 'u1', action: 'invite', resourceId: 'u2' });

export const runIds: (string | undefined)[] = [];
for await (const event of audit.subscribe({ filter: { name: 'FLOW_RUN_STARTED', status: ['FAILURE'] } })) {
  if (event.__typename === 'FlowRunEvent') runIds.push(event.data.flowRun?.id);
  // @ts-expect-error: not every event has a run
  runIds.push(event.data.flowRun.id);
}

// @ts-expect-error: the payload belongs to another action
audit.log({ action: 'flow.created', data: { folder: { id: 'd1' } } });
// @ts-expect-error: the payload is missing
await audit.record({ action: 'flow.created' });
// @ts-expect-error: metadata does not get around the payload's type
audit.log({ action: 'user.signed.in', metadata: { user: 'mara' } });
// @ts-expect-error: no such envelope field
audit.log({ action: 'invoice.paid', userID: 'u1' });
// @ts-expect-error: no such status
audit.log({ action: 'invoice.paid', status: 'ok' });
// @ts-expect-error: the id is that of another resource
audit.logWorkflow({ action: 'create', agentId: 'a1' });
// @ts-expect-error: no such verb
audit.logWorkflow({ action: 'created', workflowId: 'w1' });
// @ts-expect-error: no such event name
audit.list({ filter: { name: 'FLOW_MADE' } });

for await (const { targets, impersonator } of audit.list()) runIds.push(targets[0]?.id, impersonator?.id);
// An event that a program written for version 0.1 makes by hand.
declare const firstFields: Omit<AuditEvent, 'actorType' | 'impersonator' | 'targets' | 'requestId'>;
export const handMade: AuditEvent = { ...firstFields, __typename: 'GenericEvent', data: {} };
