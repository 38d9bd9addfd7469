// `auditline/yoga`. It runs on the host's own Yoga and graphql, so it loads neither.

import type { RequestLike } from '../client/event-types.js';
import { quote } from '../foundation/errors.js';
import { beginEvent, report, type UseAuditlineOptions } from './mutation-event.js';
import { type ObservedSchema, type Observer, observeMutations } from './resolvers.js';

export type { Actor, Mutation, MutationEvent, UseAuditlineOptions } from './mutation-event.js';

/** A client or the embedded service, with or without `actions`. */
export type AuditTarget =
  { log(event: never): void } | { applicationEvents: { userEvent(event: never, request?: RequestLike): void } };

export interface AuditlinePlugin<Context> {
  onExecute(execution: {
    args: { schema: ObservedSchema; contextValue: Context };
    extendContext(extension: object): void;
  }): void;
}

/** Records each mutation that the server runs. It never fails a request, and makes none wait for the service. */
export function useAuditline<Context = Record<string, unknown>>(
  target: AuditTarget,
  options: UseAuditlineOptions<Context> = {},
): AuditlinePlugin<Context> {
  const send = senderTo(target);
  const namespaces = [...(options.namespaces ?? [])];
  const observed = new WeakSet<ObservedSchema>();
  // Another server may share the schema, and so its resolvers.
  const ours = Symbol('auditline');
  const observer: Observer = (field, args, context) =>
    Object(context)[ours] ? beginEvent({ field, args, context: context as Context }, options, send) : undefined;
  return {
    onExecute({ args: { schema }, extendContext }) {
      extendContext({ [ours]: true });
      if (observed.has(schema)) return;
      observed.add(schema);
      const wrapped = observeMutations(schema, namespaces, observer);
      for (const name of namespaces.filter((name) => !wrapped.includes(name))) {
        report(options, `no mutation returns the namespace ${quote(name)}`);
      }
    },
  };
}

function senderTo(target: AuditTarget): (event: object, request: RequestLike) => void {
  if (typeof target === 'object' && target !== null) {
    if ('log' in target) return (event, request) => target.log({ ...event, request } as never);
    if ('applicationEvents' in target)
      return (event, request) => target.applicationEvents.userEvent(event as never, request);
  }
  throw new TypeError('useAuditline takes the result of createClient, or the awaited result of createAuditline.');
}
