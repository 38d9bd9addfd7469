import { expect, it, onTestFinished, vi } from 'vitest';
import { z } from 'zod';
import { defineActions } from '../../src/client/index.js';
import { refusal } from '../support/api.js';
import { useService } from '../support/service.js';
import { clientFor } from './clients.js';

const service = useService();
const invoice = z.object({ amount: z.number(), currency: z.string().default('EUR') });
const paid = ({ amount }, { userId, status }) => `${userId} paid ${amount} (${status})`;
const schemaOf = (validate) => ({ '~standard': { version: 1, vendor: 'test', validate } });
const fail = () => {
  throw new Error('broken');
};

async function clientWith(definitions, options = {}) {
  const { write, read } = await service.tenant();
  const invalid = [];
  const onInvalid = (error) => void invalid.push(error);
  const client = clientFor(write, { actions: defineActions(definitions), onInvalid, ...options });
  async function stored() {
    expect([await client.flush(), client.lost]).toEqual([true, []]);
    const events = [];
    for await (const event of clientFor(read).list({ filter: { query: '-action:auditline.*' } })) events.push(event);
    return events.sort((a, b) => a.sequence - b.sequence).map(({ summary, data }) => [summary, data]);
  }
  return { client, invalid, stored };
}

it.each([
  ['an ordinary', invoice],
  ['an asynchronous', invoice.refine(async () => true)],
])('with %s schema, words what fits and reports what does not, and stores both as given', async (_, schema) => {
  const { client, invalid, stored } = await clientWith({ 'invoice.paid': { schema, summary: paid } });
  const event = { action: 'invoice.paid', userId: 'ada' };
  const data = { amount: 1, note: 'kept' };
  await client.record({ ...event, data, status: 'failure' });
  await client.record({ ...event, data: { amount: 'two' } });
  client.log({ ...event, data });
  data.amount = 3;
  client.log({ ...event, data: {} });
  client.log({ ...event, data, summary: 'Settled' });
  client.log({ action: 'invoice.sent' });
  expect(await stored()).toEqual([
    ['ada paid 1 (FAILURE)', { amount: 1, note: 'kept' }],
    [expect.not.stringContaining('two'), { amount: 'two' }],
    ['ada paid 1 (SUCCESS)', { amount: 1, note: 'kept' }],
    [expect.not.stringContaining('undefined'), {}],
    ['Settled', data],
    [expect.any(String), {}],
  ]);
  const complaint = { ...refusal('BAD_USER_INPUT', '"data.amount"'), cause: [{ path: ['amount'] }] };
  expect(invalid).toMatchObject([complaint, complaint]);
});

it.each([
  ['the summary function threw (broken)', invoice, fail],
  ['must return text', invoice, async () => fail()],
  ['the schema threw (broken)', schemaOf(fail), paid],
  ['the schema threw (broken)', schemaOf(async () => fail()), paid],
  ['no verdict', schemaOf(() => new Promise(() => {})), paid],
])('records the event all the same, and reports "%s"', async (problem, schema, summary) => {
  const { client, invalid, stored } = await clientWith({ 'invoice.created': { schema, summary } });
  client.log({ action: 'invoice.created', resourceId: 'i1', data: { amount: 1 } });
  expect(await stored()).toEqual([['Created invoice i1', { amount: 1 }]]);
  expect(invalid).toMatchObject([refusal('BAD_USER_INPUT', problem)]);
});

it("words an action of the catalogue with the application's function", async () => {
  const { client, stored } = await clientWith({ 'flow.created': { schema: invoice, summary: () => 'Opened a valve' } });
  client.log({ action: 'flow.created', data: { amount: 1 } });
  expect(await stored()).toEqual([['Opened a valve', { amount: 1 }]]);
});

it('tells stderr where a payload is wrong, without its values', async () => {
  const printed = vi.spyOn(console, 'error').mockImplementation(() => {});
  onTestFinished(() => printed.mockRestore());
  const schema = schemaOf(() => ({ issues: [{ message: 'got "hunter2"', path: [{ key: 'pins' }, 0] }] }));
  const { client } = await clientWith({ a: { schema, summary: paid } }, { onInvalid: undefined });
  await client.record({ action: 'a' });
  expect(printed.mock.calls.map(([, line]) => line)).toEqual([
    '"a": the payload does not fit its schema at "data.pins.0". The event is recorded all the same.',
  ]);
});

it.each([
  [{ a: invoice }, '"a" needs a schema'],
  [{ a: { schema: invoice } }, '"a" needs a summary'],
  [[], 'not a list'],
])('refuses unusable actions (%#)', (actions, problem) => {
  expect(() => defineActions(actions)).toThrow(problem);
});
