// Compiled by program.test.ts against the built package, and never run.
import { createAuditline } from 'auditline';
import { type AuditlineClient, createClient, defineActions } from 'auditline/client';
import { z } from 'zod';

const actions = defineActions({
  'invoice.paid': {
    schema: z.object({ number: z.string(), amount: z.number(), due: z.date().optional() }),
    summary: ({ number, amount }, { userId, status }) => `${userId} paid ${amount.toFixed(2)} on ${number}: ${status}`,
  },
  'flow.created': { schema: z.object({ litres: z.string().transform(Number) }), summary: (data) => data.litres },
  'cache.cleared': { schema: z.undefined(), summary: () => 'Cleared the cache' },
});
const options = { url: 'http://127.0.0.1:4000', token: 'al_x' };
const audit = createClient({ ...options, actions });
const host = await createAuditline({ actions });
const data = { number: 'INV-7', amount: 12 };
declare function has<Type>(value: Type): void;

audit.log({ action: 'invoice.paid', data, targets: [{ type: 'customer', id: 'c1' }], impersonator: { id: 's7' } });
audit.log({ action: 'flow.created', data: { litres: '3' } });
audit.log({ action: 'cache.cleared' });
audit.log({ action: 'folder.created', data: { folder: { id: 'd1' } } });
audit.logWorkflow({ action: 'create', workflowId: 'w1' });
host.applicationEvents.userEvent({ action: 'invoice.paid', data }, new Request(options.url));
has<number | undefined>((await audit.record({ action: 'invoice.paid', data })).event.data.amount);
has<number | undefined>((await host.record({ action: 'invoice.paid', data })).event.data.amount);

for (const events of [audit.list({ filter: { query: 'data.amount:12' } }), audit.subscribe()]) {
  for await (const event of events) {
    has<string | undefined>(event.targets[0]?.id ?? event.impersonator?.id);
    if (event.action === 'flow.created') has<string | undefined>(event.data.litres);
    if (event.__typename === 'FlowRunEvent') has<string | undefined>(event.data.flowRun?.id);
    // @ts-expect-error: not every event has an amount
    has(event.data.amount);
    if (event.action !== 'invoice.paid') continue;
    has<number | undefined>(event.data.amount);
    has<string | undefined>(event.data.due);
    // @ts-expect-error: the amount is a number
    has<string | undefined>(event.data.amount);
  }
}

// @ts-expect-error: the amount is text
audit.log({ action: 'invoice.paid', data: { number: 'INV-7', amount: '12' } });
// @ts-expect-error: the payload is missing
await audit.record({ action: 'invoice.paid' });
// @ts-expect-error: the payload belongs to another action
audit.log({ action: 'invoice.paid', data: { litres: '3' } });
// @ts-expect-error: no such action
audit.log({ action: 'invoice.payed', data });
// @ts-expect-error: the application's action has replaced the catalogue's
audit.log({ action: 'flow.created', data: { flow: { id: 'f1' } } });
// @ts-expect-error: the catalogue's other actions are still checked
audit.log({ action: 'folder.created', data });
// @ts-expect-error: no such action
await host.record({ action: 'invoice.payed', data });
// @ts-expect-error: the amount is missing
host.applicationEvents.workerEvent({ action: 'invoice.paid', data: { number: 'INV-7' } });
// @ts-expect-error: the amount is missing
host.applicationEvents.userEvent({ action: 'invoice.paid', data: { number: 'INV-7' } });
// @ts-expect-error: the summary reads what the payload does not have
defineActions({ a: { schema: z.object({ b: z.string() }), summary: ({ c }) => c } });
// @ts-expect-error: this is no schema
defineActions({ a: { schema: {}, summary: () => '' } });

// Without actions, any action is taken, also by a program that derives its types from the functions.
declare const plain: ReturnType<typeof createClient>;
declare const plainHost: Awaited<ReturnType<typeof createAuditline>>;
has<AuditlineClient>(plain);
has<Parameters<typeof createClient>[0]>(options);
plain.log({ action: 'any.thing', data: 1 });
await plainHost.record({ action: 'any.thing', data: 1 });
