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
  /** The field's name in the schema, whatever its alias. In a namespace, the names that lead to it: `user.remove`. */
  field: string;
  args: Record<string, unknown>;
  context: Context;
  /** What the resolver returned, or else what it threw. */
  result?: unknown;
  error?: unknown;
}

type Answer<Value> = Value | null | undefined | PromiseLike<Value | null | undefined>;

export interface UseAuditlineOptions<Context> {
  /** Awaited before each mutation, so one that signs out still has its user. */
  actor?: (context: Context) => Answer<Actor>;
  /** Called after each mutation. `false` records nothing. */
  describe?: (mutation: Mutation<Context>) => Answer<MutationEvent | false>;
  /** The names of types that only group mutations, as in `mutation { user { remove } }`. */
  namespaces?: readonly string[];
  /** Told when a callback fails. The event is still recorded. A line on stderr by default. */
  onError?: (error: Error) => void;
}

/** Notes what is known before a resolver runs. The result sends the event, given the outcome. Neither throws. */
export async function beginEvent<Context>(
  mutation: Mutation<Context>,
  options: UseAuditlineOptions<Context>,
  send: (event: object, request: RequestLike) => void,
): Promise<Finish> {
  const { field, args, context } = mutation;
  const { actor, describe } = options;

  /** Starts `work` at once. If it fails, that is reported and `fallback` stands in. */
  async function attempt<Value>(what: string, work: () => Value | PromiseLike<Value>, fallback: Value): Promise<Value> {
    try {
      return await work();
    } catch (cause) {
      report(options, `${what} failed for ${field} (${reasonOf(cause)})`, { cause });
      return fallback;
    }
  }

  const created = new Date();
  const complain = (fault: string) => report(options, `actor failed for ${field} (${fault})`);
  const [who, copied, request] = await Promise.all([
    attempt('actor', async () => knownFields((await inTime(actor?.(context))) ?? {}, complain), {}),
    attempt('copying the arguments', () => copyArguments(args), null),
    attempt('reading the request', () => requestOf(context), { headers: {} }),
  ]);

  return ({ failed, ...outcome }) => {
    // If `describe` fails, the arguments go: it may have been there to hide one.
    const after = attempt('describe', () => inTime(describe?.({ ...mutation, ...outcome })), {
      data: { [field]: null },
    });
    const record = async () => {
      const own = await after;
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

/**
 * A user record returned as it is would give each event the user's `id`, and all but the first would conflict. The known
 * fields stay, or the event would go to another platform.
 */
function knownFields(actor: Actor, complain: (fault: string) => void): Actor {
  const stray = Object.keys(actor).find((name) => !ACTOR_FIELDS.some((known) => known === name));
  if (stray !== undefined) complain(`${quote(stray)} is not one of ${ACTOR_FIELDS.join(', ')}`);
  return Object.fromEntries(ACTOR_FIELDS.map((name) => [name, actor[name]]));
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

export function report(
  { onError = printError }: Pick<UseAuditlineOptions<never>, 'onError'>,
  fault: string,
  details?: ErrorOptions,
): void {
  const error = new Error(`useAuditline: ${fault}.`, details);
  (async () => onError(error))().catch(() => printError(error));
}

function printError({ message }: Error): void {
  console.error('auditline: %s', message);
}
