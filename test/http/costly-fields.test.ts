import { expect, test, vi } from 'vitest';
import { itemsOnlyIn } from '../../src/catalog/changes.js';
import { flowOf } from '../../src/graphql/events/payload-flows.js';
import { refusal } from '../support/api.js';
import { useService } from '../support/service.js';

vi.mock('../../src/catalog/changes.js', { spy: true });
vi.mock('../../src/graphql/events/payload-flows.js', { spy: true });

const service = useService({ AUDITLINE_MAX_RESPONSE_BYTES: '1000000' });
const aliases = (count: number, field: string) =>
  Array.from({ length: count }, (_, at) => `${field[0]}${at}: ${field}`).join(' ');

test('fields that go through a whole payload for a short answer do so once, whatever their aliases', async () => {
  const { write, read } = await service.tenant();
  await write.recordAll([
    { id: 'list', action: 'a', resourceId: 'r', data: { before: { l: [1, 2] }, after: { l: [2, 3] } } },
    { id: 'flow', action: 'flow.created', data: { flow: { id: 'f' } } },
  ]);
  const answer = await read.request(`{
    list: auditEvent(id: "list") { ... on ResourceEvent { changes { ${aliases(9, 'added')} ${aliases(9, 'removed')} } } }
    flow: auditEvent(id: "flow") { ... on FlowCreatedEvent { ${aliases(9, 'flow { id }')} } } }`);
  expect(answer).toMatchObject({ list: { changes: [{ a8: [3], r8: [1] }] }, flow: { f8: { id: 'f' } } });
  expect(itemsOnlyIn).toHaveBeenCalledTimes(2);
  expect(flowOf).toHaveBeenCalledTimes(1);
});

test('text that grows when it is folded for searching counts as read, and is not read for a repeat', async () => {
  const { write, read } = await service.tenant();
  // One character that folds to eighteen.
  const input = { id: 'wide', action: 'a', description: '\ufdfa'.repeat(4000) };
  await write.record(input);
  await expect(read.request(`{ ${aliases(30, 'auditEvent(id: "wide") { __typename }')} }`)).rejects.toMatchObject(
    refusal('LIMIT_EXCEEDED', 'reads more'),
  );
  const repeat = await service.services.recorder.record({ authorization: write.headers.authorization }, input);
  expect([repeat.duplicate, repeat.event.search.length]).toEqual([true, 0]);
});
