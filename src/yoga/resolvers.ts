import type { GraphQLFieldResolver, GraphQLResolveInfo } from 'graphql';

type Args = Record<string, unknown>;
type Resolver = GraphQLFieldResolver<unknown, unknown, Args>;

/** Only what is used, so that a schema of any version of graphql fits. */
export interface ObservedSchema {
  getMutationType(): ObjectType | null | undefined;
}

interface ObjectType {
  name: string;
  getFields(): Record<string, object>;
}

interface Field {
  /** `ofType` is what a `!` or a list wraps. */
  type: Partial<ObjectType> & { ofType?: Partial<ObjectType> };
  resolve?: Resolver;
}

type Outcome = { failed: false; result: unknown } | { failed: true; error: unknown };

/** The mutation's answer waits for it, so a `flush` after the request finds the event. */
export type Finish = (outcome: Outcome) => Promise<void>;

/** Called before a resolver, which waits for it. Neither it nor its result may throw. */
export type Observer = (field: string, args: Args, context: unknown) => Promise<Finish> | undefined;

/** A middleware that copies a schema wraps our wrapper, and is then wrapped in turn. Each call has its own `path`. */
const seen = new WeakMap<object, Set<Observer>>();

/**
 * What a namespace hands down to its fields, by its place in the answer. Where a query reaches the same type, there is
 * none. An execution is known by its variables, since graphql-jit makes each `path` anew.
 */
const executions = new WeakMap<object, Map<string, { prefix: string; args: Args }>>();

/**
 * Wraps the resolvers of a schema's mutations. An operation's result could not tell the same: one failure can null the
 * answers of mutations that succeeded, and a client that hangs up can leave no result at all. Returns the names of
 * the types that it wrapped.
 */
export function observeMutations(schema: ObservedSchema, namespaces: readonly string[], observer: Observer): string[] {
  const root = schema.getMutationType();
  const types = new Set(root ? [root] : []);
  for (const type of types) {
    for (const field of Object.values(type.getFields()) as Field[]) {
      const namespace = namespaceOf(field, namespaces);
      if (namespace) types.add(namespace);
      field.resolve = observed(field.resolve ?? fromSource, observer, type === root, namespace !== undefined);
    }
  }
  return [...types].map(({ name }) => name);
}

function namespaceOf({ type }: Field, namespaces: readonly string[]): ObjectType | undefined {
  const inner = type.ofType ?? type;
  return inner.getFields && namespaces.includes(String(type).replace(/!$/, '')) ? (inner as ObjectType) : undefined;
}

function observed(resolve: Resolver, observer: Observer, isOfRoot: boolean, isNamespace: boolean): Resolver {
  return (source, args, context, info) => {
    const run = () => resolve(source, args, context, info);
    const { path, fieldName, variableValues } = info;
    const entered = executions.get(variableValues);
    const outer = entered?.get(placeOf(path.prev));
    const observers = seen.get(path) ?? new Set();
    if ((!isOfRoot && !outer) || observers.has(observer)) return run();
    seen.set(path, observers.add(observer));

    const name = (outer?.prefix ?? '') + fieldName;
    if (isNamespace) {
      const own = Object.keys(args).length > 0 && { [fieldName]: args };
      const handed = { prefix: `${name}.`, args: { ...outer?.args, ...own } };
      executions.set(variableValues, (entered ?? new Map()).set(placeOf(path), handed));
    }
    const begun = observer(name, outer ? { ...outer.args, ...args } : args, context);
    if (!begun) return run();
    // A namespace does nothing itself, but it may refuse on behalf of its fields.
    return withOutcome(run, isNamespace ? begun.then(onlyFailures) : begun);
  };
}

function placeOf(path: GraphQLResolveInfo['path'] | undefined): string {
  return path ? `${placeOf(path.prev)}.${path.key}` : '';
}

function onlyFailures(finish: Finish): Finish {
  return async (outcome) => (outcome.failed ? finish(outcome) : undefined);
}

async function withOutcome(run: () => unknown, begun: Promise<Finish>): Promise<unknown> {
  const finish = await begun;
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
const fromSource: Resolver = (source, args, context, info) => {
  const value: unknown = Object(source)[info.fieldName];
  return typeof value === 'function' ? value.call(source, args, context, info) : value;
};
