import type { ExecutionArgs, ExecutionResult } from 'graphql';
import type { RequestContext } from '../graphql/execution/execute.js';
import { subscribe } from '../graphql/execution/subscribe.js';
import type { Peer } from './websocket-peer.js';

export interface SocketContext extends RequestContext {
  /** The operation's id on its socket. */
  id: string;
  peer: Peer;
}

const messageEnds = new WeakMap<ExecutionResult, Buffer>();

/**
 * Subscribes, and sends each result itself, because graphql-ws would serialise a shared result anew for every
 * subscriber. The library gets only the errors and the end.
 */
export async function streamResults(args: ExecutionArgs): Promise<AsyncIterable<ExecutionResult>> {
  const results = await subscribe(args);
  // A refused subscription ends with an error message, like one that is cut off later.
  if (!(Symbol.asyncIterator in results)) {
    return { [Symbol.asyncIterator]: () => ({ next: () => Promise.reject(results.errors?.[0]) }) };
  }
  const { id, peer } = args.contextValue as SocketContext;
  const messageStart = Buffer.from(`{"id":${JSON.stringify(id)},"type":"next","payload":`);
  // A function of its own, because a loop would keep the last result while it waits for the next.
  async function sendNext(
    source: AsyncIterator<ExecutionResult>,
  ): Promise<IteratorResult<ExecutionResult> | undefined> {
    const step = await source.next();
    if (step.done || step.value.errors) return step;
    await peer.send(Buffer.concat([messageStart, messageEndOf(step.value)]));
    return undefined;
  }
  const rest: AsyncIterableIterator<ExecutionResult> = {
    async next() {
      for (;;) {
        const unsent = await sendNext(results);
        if (unsent) return unsent;
      }
    },
    return: results.return,
    [Symbol.asyncIterator]: () => rest,
  };
  return rest;
}

function messageEndOf(result: ExecutionResult): Buffer {
  let end = messageEnds.get(result);
  if (!end) {
    end = Buffer.from(`${JSON.stringify(result)}}`);
    messageEnds.set(result, end);
  }
  return end;
}
