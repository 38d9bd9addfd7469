import fc from 'fast-check';
import {
  assertInterfaceType,
  assertUnionType,
  executeSync,
  type GraphQLField,
  GraphQLObjectType,
  GraphQLSchema,
  getNamedType,
  isObjectType,
  parse,
  validate,
} from 'graphql';
import { describe, expect, it } from 'vitest';
import { deriveFields } from '../../src/catalog/derived-fields.js';
import type { Json } from '../../src/catalog/json.js';
import { schema as serviceSchema } from '../../src/graphql/schema.js';
import { sampleEvents } from '../support/sample-events.js';

const union = assertUnionType(serviceSchema.getType('ApplicationEvent'));
const commonFields = assertInterfaceType(serviceSchema.getType('AuditEvent')).getFields();
// The union alone, with an empty context: a field that went back to the database would fail.
const query = new GraphQLObjectType({ name: 'Query', fields: { event: { type: union } } });
const schema = new GraphQLSchema({ query });

function selection({ name, type }: GraphQLField<unknown, unknown>): string {
  const named = getNamedType(type);
  return isObjectType(named) ? `${name} { ${Object.values(named.getFields()).map(selection).join(' ')} }` : name;
}

const fragments = union.getTypes().map((member) => {
  const own = Object.values(member.getFields()).filter((field) => !(field.name in commonFields));
  return `... on ${member.name} { __typename action ${own.map(selection).join(' ')} }`;
});
const document = parse(`{ event { ${fragments.join(' ')} } }`);

function read(action: string, payload: unknown, envelope = {}): unknown {
  const data: Json = JSON.parse(JSON.stringify(payload));
  const event = { action, data, ...deriveFields(action, data), ...envelope };
  const result = executeSync({ schema, document, rootValue: { event }, contextValue: {} });
  expect(result.errors).toBeUndefined();
  return JSON.parse(JSON.stringify(result.data?.event));
}

describe('typed members', () => {
  it('lets one query select every field of every member', () => {
    expect(validate(schema, document)).toEqual([]);
  });

  it.each(sampleEvents)('serves $action', ({ action, data }) => {
    expect(read(action, data)).toMatchObject({ action, __typename: expect.not.stringMatching(/Generic|Resource/) });
  });

  it('passes on unknown states and answers null for values of the wrong kind', () => {
    const flowRun = { id: 7, status: 'PAUSED', startTime: '2026-03-03 10:00:00+01', finishTime: 'soon', duration: '2' };
    expect(read('flow.run.finished', { flowRun })).toMatchObject({
      flowRun: { id: '7', status: 'PAUSED', startTime: '2026-03-03T09:00:00.000Z', finishTime: null, duration: null },
    });
  });

  it('reads older payloads', () => {
    const data = { flowVersion: { flowId: 'f1' }, request: { type: 'LOCK_FLOW' } };
    expect(read('flow.updated', data)).toMatchObject({ flow: { id: 'f1' }, request: { type: 'LOCK_FLOW' } });
    expect(read('connection.deleted', { connection: { id: 'c1', name: 'Mail' } })).toMatchObject({
      connection: { displayName: 'Mail' },
    });
  });

  it('computes the changes of a resource event', () => {
    expect(read('UPDATE', { before: { tier: 1 }, after: { tier: 2 } }, { resourceType: 'Team' })).toMatchObject({
      before: { tier: 1 },
      changes: [{ path: 'tier', kind: 'CHANGED', before: 1, after: 2 }],
    });
  });

  it('raises no error, whatever parts of a payload are replaced', () => {
    function garbled(value: unknown): fc.Arbitrary<unknown> {
      const fields = typeof value === 'object' && value !== null ? Object.entries(value) : null;
      const kept = fields
        ? fc.record(Object.fromEntries(fields.map(([key, field]) => [key, garbled(field)])))
        : fc.constant(value);
      return fc.oneof({ weight: 2, arbitrary: kept }, fc.jsonValue({ maxDepth: 1 }));
    }
    const events = sampleEvents.map(({ action, data }) => fc.tuple(fc.constant(action), garbled(data)));
    fc.assert(
      fc.property(fc.oneof(...events), ([action, data]) => void read(action, data)),
      { seed: 1, numRuns: 1000 },
    );
  });
});
