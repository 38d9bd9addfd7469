import type { EventFields } from '../catalog/event-input.js';
import { reasonOf } from '../client/client-error.js';
import type { RequestLike } from '../client/event-types.js';
import { quote } from '../foundation/errors.js';
import { copyArguments } from './argument-copy.js';
import type { Finish } from './resolvers.js';

const ACTOR_FIELDS = [
  'userId',
  'userEmail',
  'userName',
  'actorType',
  'impersonator',
  'platformId',
  'projectId',
  'projectDisplayName',
  'ip',
  'userAgent',
  'requestId',
] as const;

/** How long a mutation waits for a callback's promise. */
const PATIENCE_MS = 5000;

/** Who acts, and where. */
export type Actor = Pick<EventFields, (typeof ACTOR_FIELDS)[number]>;

/** Fields that replace those of the usual event. */
export type MutationEvent = EventFields & { action?: string | undefined; data?: unknown };

export interface Mutation<Context> {
  /** The field's name in the schema, whatever its alias. */
  field: string;
  args: Record<string, unknown>;
  context: Context;
  /** What the resolver returned, or else what it threw. */
  result?: unknown;
  error?: unknown;
}

type Answer<Value> = Value | null | undefined | PromiseLike<Value | null | undefined>;

export interface UseAuditlineOptions<Context> {
  /** Called before each mutation, so one that signs out still has its user. */
  actor?: (context: Context) => Answer<Actor>;
  /** Called after each mutation. `false` records nothing. */
  describe?: (mutation: Mutation<Context>) => Answer<MutationEvent | false>;
  /** Told when a callback fails. The event is still recorded. A line on stderr by default. */
  onError?: (error: Error) => void;
}

/** Notes what is known before a resolver runs. The result sends the event, given the outcome. Neither throws. */
export function beginEvent<Context>(
  mutation: Mutation<Context>,
  { actor, describe, onError = printError }: UseAuditlineOptions<Context>,
  send: (event: object, request: RequestLike) => void,
): Finish {
  const { field, args, context } = mutation;

  /** Starts `work` at once. If it fails, that is reported and `fallback` stands in. */
  async function attempt<Value>(what: string, work: () => Value | PromiseLike<Value>, fallback: Value): Promise<Value> {
    try {
      return await work();
    } catch (cause) {
      const error = new Error(`useAuditline: ${what} failed for ${field} (${reasonOf(cause)}).`, { cause });
      (async () => onError(error))().catch(() => printError(error));
      return fallback;
    }
  }

  const created = new Date();
  const before = Promise.all([
    attempt('actor', async () => checkedActor((await inTime(actor?.(context))) ?? {}), {}),
    attempt('copying the arguments', () => copyArguments(args), null),
    attempt('reading the request', () => requestOf(context), { headers: {} }),
  ]);

  return ({ failed, ...outcome }) => {
    // If `describe` fails, the arguments go: it may have been there to hide one.
    const after = attempt('describe', () => inTime(describe?.({ ...mutation, ...outcome })), {
      data: { [field]: null },
    });
    const record = async () => {
      const [[who, copied, request], own] = await Promise.all([before, after]);
      if (own === false) return;
      const usual = {
        action: `mutation.${field}`,
        created,
        status: failed ? 'FAILURE' : 'SUCCESS',
        description: 'error' in outcome ? shownMessage(outcome.error) : undefined,
        // Under the field's name, which tells redaction that the `new` of changePassword is a secret.
        data: { [field]: copied },
      };
      const given = Object.entries(own ?? {}).filter(([, value]) => value !== undefined);
      send({ ...usual, ...who, ...Object.fromEntries(given) }, request);
    };
    return attempt('recording', record, undefined);
  };
}

function inTime<Value>(answer: Value | PromiseLike<Value>): Value | Promise<Value> {
  if (typeof Object(answer).then !== 'function') return answer as Value;
  return new Promise<Value>((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error(`no answer within ${PATIENCE_MS} ms`)), PATIENCE_MS);
    void Promise.resolve(answer)
      .then(resolve, reject)
      .finally(() => clearTimeout(timer));
  });
}

/** A user record returned as it is would give each event the user's `id`, and all but the first would conflict. */
function checkedActor(actor: Actor): Actor {
  const stray = Object.keys(actor).find((name) => !ACTOR_FIELDS.some((known) => known === name));
  if (stray !== undefined) throw new Error(`${quote(stray)} is not one of ${ACTOR_FIELDS.join(', ')}`);
  return { ...actor };
}

/** Yoga's Fetch request has no address, but Node's has until the client leaves. graphql-ws keeps its own in `extra`. */
function requestOf(context: unknown): RequestLike {
  const { request, req, extra }: { request?: RequestLike; req?: RequestLike; extra?: { request?: RequestLike } } =
    Object(context);
  const node = req ?? extra?.request;
  return { headers: request?.headers ?? node?.headers ?? {}, ip: node?.socket?.remoteAddress };
}

/** What Yoga would show the client. Customers read the log, so it must not hold the internals that Yoga masks. */
function shownMessage(error: unknown): string {
  const isMeant = (inner: unknown): boolean => {
    const { name, originalError } = Object(inner);
    return name === 'GraphQLError' && (originalError == null || isMeant(originalError));
  };
  return isMeant(error) ? String(Object(error).message) : 'Unexpected error.';
}

function printError({ message }: Error): void {
  console.error('auditline: %s', message);
}
