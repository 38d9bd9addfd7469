import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { execute, type GraphQLError } from 'graphql';
import { CloseCode, handleProtocols, makeServer } from 'graphql-ws';
import { type WebSocket, WebSocketServer } from 'ws';
import type { Caller } from '../access/caller.js';
import { isRecord } from '../catalog/json.js';
import { reportError } from '../foundation/reporting.js';
import type { Documents } from '../graphql/execution/documents.js';
import { presentError } from '../graphql/execution/errors.js';
import { schema } from '../graphql/schema.js';
import { quoteInexactNumbers } from '../ingest/json-text.js';
import { ANONYMOUS_BYTES } from './body.js';
import type { HttpParts } from './exchange.js';
import type { CallerOf } from './request-caller.js';
import { Peer } from './websocket-peer.js';
import { type SocketContext, streamResults } from './websocket-stream.js';

const PING_MS = 30_000;
const CLOSE_MS = 1000;
const GOING_AWAY = 1001;

export interface WebSockets {
  upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void;
  /** Answers the mutations in flight, then closes each socket in a way that makes clients reconnect. */
  close(drainMs: number): Promise<void>;
}

/** The graphql-ws protocol. Each operation checks the credential anew, so a refusal carries its code. */
export function createWebSockets(parts: HttpParts, documents: Documents, callerOf: CallerOf): WebSockets {
  const { logger, services, settings } = parts;
  const sockets = new WebSocketServer({ noServer: true, handleProtocols, maxPayload: settings.limits.bodyBytes });
  const running = new Set<Promise<unknown>>();
  const present = (errors: readonly GraphQLError[]) =>
    errors.map((error) => {
      const shown = presentError(parts, error);
      return { ...shown.toJSON(), extensions: { code: shown.extensions.code } };
    });

  const protocol = makeServer<Record<string, unknown>, Peer>({
    onConnect({ extra, connectionParams }) {
      extra.caller = withParameters(extra.caller, connectionParams);
    },
    onSubscribe({ extra: peer }, id, { query, variables, operationName }) {
      try {
        const document = documents.parse(query);
        const errors = documents.validate(document);
        if (errors.length > 0) return errors;
        const contextValue: SocketContext = { services, caller: peer.caller, id, peer };
        return { schema, document, contextValue, operationName, variableValues: variables };
      } catch (error) {
        return [presentError(parts, error)];
      }
    },
    execute(args) {
      const result = Promise.resolve(execute(args)).finally(() => running.delete(result));
      running.add(result);
      return (args.contextValue as SocketContext).peer.track(result);
    },
    subscribe: streamResults,
    onNext: (_context, _id, _payload, _args, { data, errors }) => errors && { data, errors: present(errors) },
    onError: (_context, _id, _payload, errors) => present(errors),
  });

  async function admit(socket: WebSocket, peer: Peer, text: string, receive: (text: string) => Promise<void>) {
    try {
      if (text.length > ANONYMOUS_BYTES) await peer.track(services.admission.authenticate(peer.caller));
      if (socket.readyState === socket.OPEN) await receive(quoteInexactNumbers(text));
    } catch (error) {
      const { code } = reportError(parts, error);
      socket.close(code === 'UNAUTHENTICATED' ? CloseCode.Forbidden : CloseCode.InternalServerError, code);
    }
  }

  function serve(socket: WebSocket, stream: Duplex, caller: Caller): void {
    const peer = new Peer(socket, stream, caller);
    const closed = protocol.opened(
      {
        protocol: socket.protocol,
        send: (message) => peer.send(message),
        close: (code, reason) => socket.close(code, reason),
        onMessage: (receive) => socket.on('message', (data) => void admit(socket, peer, String(data), receive)),
      },
      peer,
    );
    let answered = true;
    const ping = setInterval(() => {
      if (!answered) socket.terminate();
      answered = false;
      socket.ping();
    }, PING_MS);
    socket.on('pong', () => {
      answered = true;
    });
    // ws has closed the socket with the fitting code, such as 1009 for a message that is too large.
    socket.on('error', (err) => logger.debug({ err }, 'closed a WebSocket'));
    socket.once('close', (code, reason) => {
      clearInterval(ping);
      void closed(code, String(reason));
    });
  }

  return {
    upgrade(request, stream, head) {
      sockets.handleUpgrade(request, stream, head, (socket) => serve(socket, stream, callerOf(request)));
    },
    async close(drainMs) {
      sockets.close();
      await Promise.race([Promise.allSettled(running), sleep(drainMs, undefined, { ref: false })]);
      await nextTurn();
      await Promise.all(
        [...sockets.clients].map((socket) => {
          socket.close(GOING_AWAY, 'Shutting down');
          return once(socket, 'close', { signal: AbortSignal.timeout(CLOSE_MS) }).catch(() => socket.terminate());
        }),
      );
    },
  };
}

/** Browsers cannot set headers on a WebSocket, so they come as `connectionParams`, in any letter case. */
function withParameters(caller: Caller, parameters: Record<string, unknown> = {}): Caller {
  const entries = Object.entries({ ...(isRecord(parameters.headers) && parameters.headers), ...parameters });
  const named = (...names: string[]) => {
    const value = entries.find(([name]) => names.includes(name.toLowerCase()))?.[1];
    return typeof value === 'string' && value !== '' ? value : undefined;
  };
  return {
    ...caller,
    authorization: named('authorization') ?? caller.authorization,
    platformId: named('platformid', 'x-platform-id', 'x-organization-id') ?? caller.platformId,
  };
}
