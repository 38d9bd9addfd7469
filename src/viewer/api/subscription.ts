import type { TypedDocumentNode } from '@graphql-typed-document-node/core';
import { print } from 'graphql';
import { createClient } from 'graphql-ws/client';
import { type Api, serviceUrl } from './api.js';
import type { ApiError } from './api-error.js';

export interface Subscriber<Data, Variables> {
  /** Asked at every attempt, so that a reconnect resumes where the last connection ended. */
  variables(): Variables;
  onData(data: Data): void;
  onConnection(connected: boolean): void;
  /** The subscription is over, and trying again would not help. */
  onRefusal(error: ApiError): void;
}

const FINAL_CODES = ['UNAUTHENTICATED', 'FORBIDDEN', 'FEATURE_DISABLED', 'BAD_USER_INPUT'];
const FIRST_WAIT_MS = 250;
const LONGEST_WAIT_MS = 8000;
const PATIENCE_MS = 10_000;

/** Subscribes until the returned function is called. graphql-ws's own retry would resend stale variables. */
export function keepSubscribed<Data, Variables extends Record<string, unknown>>(
  api: Api,
  document: TypedDocumentNode<Data, Variables>,
  subscriber: Subscriber<NoInfer<Data>, NoInfer<Variables>>,
): () => void {
  let waitMs = FIRST_WAIT_MS;
  let stop = () => {};

  function connect(): void {
    const started = Date.now();
    let over = false;
    let silence: number | undefined;
    const client = createClient({
      url: serviceUrl('graphql').href.replace(/^http/, 'ws'),
      connectionParams: api.headers,
      retryAttempts: 0,
      keepAlive: PATIENCE_MS,
      connectionAckWaitTimeout: PATIENCE_MS,
      on: {
        connected: () => over || subscriber.onConnection(true),
        // A connection that a sleeping laptop or a proxy dropped never closes by itself.
        ping(received) {
          if (!received) silence = setTimeout(() => client.terminate(), PATIENCE_MS);
        },
        pong: () => clearTimeout(silence),
      },
    });
    const unsubscribe = client.subscribe<Data>(
      { query: print(document), variables: subscriber.variables() },
      {
        next({ data, errors }) {
          if (errors) ended(errors);
          else if (data && !over) subscriber.onData(data);
        },
        error: ended,
        complete: ended,
      },
    );
    stop = () => {
      over = true;
      clearTimeout(silence);
      unsubscribe();
    };

    function ended(failure?: unknown): void {
      if (over) return;
      stop();
      const error = api.errorOf(Array.isArray(failure) ? failure[0] : undefined);
      if (FINAL_CODES.includes(error.code)) {
        forget();
        subscriber.onRefusal(error);
        return;
      }
      subscriber.onConnection(false);
      waitMs = Date.now() - started > PATIENCE_MS ? FIRST_WAIT_MS : Math.min(waitMs * 2, LONGEST_WAIT_MS);
      const retry = setTimeout(connect, waitMs * (0.5 + Math.random() / 2));
      stop = () => clearTimeout(retry);
    }
  }

  // A socket keeps the token that it was opened with.
  const forget = api.onRenewal(() => {
    stop();
    connect();
  });
  connect();
  return () => {
    forget();
    stop();
  };
}
