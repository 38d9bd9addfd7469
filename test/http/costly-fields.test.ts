import { expect, test } from 'vitest';
import { schema } from '../../src/graphql/schema.js';
import { refusal } from '../support/api.js';
import { useService } from '../support/service.js';

const service = useService({ AUDITLINE_MAX_RESPONSE_BYTES: '1000000' });
const aliases = (count: number, field: string) =>
  Array.from({ length: count }, (_, at) => `${field[0]}${at}: ${field}`).join(' ');

test.each([
  ['FieldChange', 'added', { before: [1, 2], after: [2, 3] }, [3]],
  ['FieldChange', 'removed', { before: [1, 2], after: [2, 3] }, [1]],
  ['FlowCreatedEvent', 'flow', { data: { flow: { id: 'f' } } }, { id: 'f' }],
])('%s.%s goes through the payload once, whatever its aliases', (type, field, values, answer) => {
  let reads = 0;
  const source = new Proxy(values, {
    get(target, key) {
      reads++;
      return target[key];
    },
  });
  const resolve = () => schema.getType(type).getFields()[field].resolve(source, {}, {}, {});
  expect(resolve()).toMatchObject(answer);
  expect(reads).toBeGreaterThan(0);
  reads = 0;
  expect(resolve()).toMatchObject(answer);
  expect(reads).toBe(0);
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
