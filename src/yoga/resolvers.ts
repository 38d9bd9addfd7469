import type { GraphQLFieldResolver } from 'graphql';

type Args = Record<string, unknown>;
type Resolver = GraphQLFieldResolver<unknown, unknown, Args>;

/** Only what is used, so that a schema of any version of graphql fits. */
export interface ObservedSchema {
  getMutationType(): { getFields(): Record<string, object> } | null | undefined;
}

type Outcome = { failed: false; result: unknown } | { failed: true; error: unknown };

/** The mutation's answer waits for it, so a `flush` after the request finds the event. */
export type Finish = (outcome: Outcome) => Promise<void>;

/** Called before a resolver. Neither it nor its result may throw. */
export type Observer = (field: string, args: Args, context: unknown) => Finish | undefined;

/** A middleware that copies a schema wraps our wrapper, and is then wrapped in turn. Each call has its own `path`. */
const seen = new WeakMap<object, Set<Observer>>();

/**
 * Wraps the resolvers of a schema's mutations. An operation's result could not tell the same: one failure can null the
 * answers of mutations that succeeded, and a client that hangs up can leave no result at all.
 */
export function observeMutations(schema: ObservedSchema, observer: Observer): void {
  const fields: Record<string, { resolve?: Resolver }> = schema.getMutationType()?.getFields() ?? {};
  for (const field of Object.values(fields)) {
    const resolve = field.resolve ?? fromRootValue;
    field.resolve = (root, args, context, info) => {
      const run = () => resolve(root, args, context, info);
      const observers = seen.get(info.path) ?? new Set();
      if (observers.has(observer)) return run();
      seen.set(info.path, observers.add(observer));
      const finish = observer(info.fieldName, args, context);
      return finish ? withOutcome(run, finish) : run();
    };
  }
}

async function withOutcome(run: () => unknown, finish: Finish): Promise<unknown> {
  let value: unknown;
  try {
    value = await run();
  } catch (error) {
    await finish({ failed: true, error });
    throw error;
  }
  // GraphQL takes a returned error for a thrown one.
  await finish(value instanceof Error ? { failed: true, error: value } : { failed: false, result: value });
  return value;
}

/** What GraphQL does for a field without a resolver. */
const fromRootValue: Resolver = (root, args, context, info) => {
  const value: unknown = Object(root)[info.fieldName];
  return typeof value === 'function' ? value.call(root, args, context, info) : value;
};
