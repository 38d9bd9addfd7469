// JSON Schemas made from the GraphQL types, so that the two APIs share their names, types and descriptions.

import {
  type GraphQLType,
  getNullableType,
  isEnumType,
  isInputObjectType,
  isLeafType,
  isListType,
  isNonNullType,
} from 'graphql';
import { schema } from '../../graphql/schema.js';

export interface JsonSchema {
  type?: string | string[];
  description?: string;
  enum?: (string | null)[];
  properties?: Record<string, JsonSchema>;
  required?: string[];
  [keyword: string]: unknown;
}

const SCALARS: Record<string, JsonSchema> = {
  Boolean: { type: 'boolean' },
  DateTime: { type: 'string', format: 'date-time' },
  ID: { type: 'string' },
  Int: { type: 'integer' },
  JSON: {},
  SafeInt: { type: 'integer', format: 'int64' },
  String: { type: 'string' },
};

export function fieldsOf(typeName: string) {
  const type = schema.getType(typeName);
  if (!type || !('getFields' in type)) throw new Error(`${typeName} is not a type with fields.`);
  return Object.values<{ name: string; type: GraphQLType; description?: string | null }>(type.getFields());
}

/** An answer always has each field, and may gain more. An input needs only those that cannot be null, and takes no other. */
export function objectSchema(typeName: string, without: string[] = []): JsonSchema {
  const type = schema.getType(typeName);
  const isInput = isInputObjectType(type);
  const fields = fieldsOf(typeName).filter(({ name }) => !without.includes(name));
  return {
    type: 'object',
    description: type?.description ?? undefined,
    properties: Object.fromEntries(
      fields.map(({ name, type, description }) => [name, { ...orNull(type), description }]),
    ),
    required: fields.filter(({ type }) => !isInput || isNonNullType(type)).map(({ name }) => name),
    ...(isInput && { additionalProperties: false }),
  } as JsonSchema;
}

/** Whether or not the type allows null. */
export function valueSchema(wrapped: GraphQLType): JsonSchema {
  const type = getNullableType(wrapped);
  if (isListType(type)) return { type: 'array', items: orNull(type.ofType) };
  if (isEnumType(type)) return { type: 'string', enum: type.getValues().map(({ name }) => name) };
  if (!isLeafType(type)) return objectSchema(type.name);
  const scalar = SCALARS[type.name];
  if (!scalar) throw new Error(`${type.name} has no JSON Schema.`);
  return scalar;
}

function orNull(type: GraphQLType): JsonSchema {
  const value = valueSchema(type);
  if (isNonNullType(type) || typeof value.type !== 'string') return value;
  return { ...value, type: [value.type, 'null'], ...(value.enum && { enum: [...value.enum, null] }) };
}
