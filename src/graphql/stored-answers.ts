import { defaultFieldResolver, type GraphQLSchema, type GraphQLType, getNamedType, isObjectType } from 'graphql';
import type { Context } from './context.js';
import { SavedFilter } from './events/saved-filter.js';

/**
 * A small mutation can return a stored filter under many aliases, which makes megabytes. So it first waits for a place
 * as a query does, or any number of such answers could lie unread.
 */
export function placeStoredAnswers(schema: GraphQLSchema): GraphQLSchema {
  for (const field of Object.values(schema.getMutationType()?.getFields() ?? {})) {
    if (!holdsFilter(field.type)) continue;
    const { resolve = defaultFieldResolver } = field;
    field.resolve = async (source, args, context: Context, info) => {
      await context.meter.budget.startReading();
      return resolve(source, args, context, info);
    };
  }
  return schema;
}

function holdsFilter(type: GraphQLType, seen = new Set<GraphQLType>()): boolean {
  const named = getNamedType(type);
  if (!isObjectType(named) || seen.has(named)) return false;
  seen.add(named);
  return (
    named.name === SavedFilter.name || Object.values(named.getFields()).some(({ type }) => holdsFilter(type, seen))
  );
}
