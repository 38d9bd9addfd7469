import { GraphQLError, Kind, type ValueNode } from 'graphql';
import { exactNumber } from '../ingest/json-text.js';
import { builder } from './builder.js';

builder.scalarType('DateTime', {
  description:
    'A time. Returned as RFC 3339 in UTC with milliseconds. Accepted with any offset, with a space for the T, and without a zone, which means UTC.',
  serialize: (time) => time.toISOString(),
  // The service parses it. Refusing a time here would fail the whole batch that it is in.
  parseValue: (value) => (typeof value === 'string' ? value : JSON.stringify(value)),
});

builder.scalarType('JSON', {
  description: 'Any JSON value. A number that a double cannot hold exactly is kept as a string of its digits.',
  serialize: (value) => value,
  parseValue: (value) => value,
  parseLiteral: (node, variables) => jsonOf(node, variables ?? {}),
});

builder.scalarType('SafeInt', {
  description: 'An integer up to 2^53 - 1, sent as a JSON number.',
  serialize: (value) => value,
  parseValue(value) {
    if (typeof value === 'number' && Number.isSafeInteger(value)) return value;
    throw new GraphQLError('SafeInt must be a whole JSON number no larger than 2^53 - 1.');
  },
});

function jsonOf(node: ValueNode, variables: Record<string, unknown>): unknown {
  switch (node.kind) {
    case Kind.NULL:
      return null;
    case Kind.INT:
    case Kind.FLOAT:
      return exactNumber(node.value);
    case Kind.LIST:
      return node.values.map((item) => jsonOf(item, variables));
    case Kind.OBJECT:
      return Object.fromEntries(node.fields.map((field) => [field.name.value, jsonOf(field.value, variables)]));
    case Kind.VARIABLE:
      return Object.hasOwn(variables, node.name.value) ? variables[node.name.value] : undefined;
    default:
      return node.value;
  }
}
