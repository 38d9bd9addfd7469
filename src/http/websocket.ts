import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import type { ExecutionArgs, GraphQLError } from 'graphql';
import {
  CloseCode,
  handleProtocols,
  type Message,
  MessageType,
  makeServer,
  type SubscribeMessage,
  validateMessage,
} from 'graphql-ws';
import { type WebSocket, WebSocketServer } from 'ws';
import { ANONYMOUS_BYTES } from '../access/admission.js';
import type { Budget } from '../access/budget.js';
import type { Caller } from '../access/caller.js';
import { isRecord } from '../catalog/json.js';
import { AuditlineError } from '../foundation/errors.js';
import { reportError } from '../foundation/reporting.js';
import type { Documents } from '../graphql/execution/documents.js';
import { presentError } from '../graphql/execution/errors.js';
import { execute } from '../graphql/execution/execute.js';
import { schema } from '../graphql/schema.js';
import type { HttpParts } from './exchange.js';
import { parseRequest, prepareQuery } from './request-text.js';
import { readMessages } from './websocket-intake.js';
import { Peer } from './websocket-peer.js';
import { type SocketContext, streamResults } from './websocket-stream.js';

const PING_MS = 30_000;
const CLOSE_MS = 1000;
const GOING_AWAY = 1001;
const TOO_BIG = 1009;
const TRY_AGAIN_LATER = 1013;
const CLOSE_CODES: Record<string, number> = {
  UNAUTHENTICATED: CloseCode.Forbidden,
  LIMIT_EXCEEDED: TOO_BIG,
  RATE_LIMITED: TRY_AGAIN_LATER,
};

type Operation = ExecutionArgs | readonly GraphQLError[];

export interface WebSockets {
  upgrade(request: IncomingMessage, socket: Duplex, head: Buffer, caller: Caller): void;
  /** Answers the mutations in flight, then closes each socket in a way that makes clients reconnect. */
  close(drainMs: number): Promise<void>;
}

/** The graphql-ws protocol. Each operation checks the credential anew, so a refusal carries its code. */
export function createWebSockets(parts: HttpParts, documents: Documents): WebSockets {
  const { logger, services, settings } = parts;
  const sockets = new WebSocketServer({ noServer: true, handleProtocols, maxPayload: settings.limits.bodyBytes });
  const running = new Set<Promise<unknown>>();
  /** The operation of the message that the library is being handed. */
  const operations = new WeakMap<Peer, Operation | undefined>();
  const present = (errors: readonly GraphQLError[]) =>
    errors.map((error) => {
      const shown = presentError(parts, error);
      return { ...shown.toJSON(), extensions: { code: shown.extensions.code } };
    });

  const protocol = makeServer<Record<string, unknown>, Peer>({
    onConnect(context) {
      context.extra.caller = withParameters(context.extra.caller, context.connectionParams);
      // The library would keep them for as long as the socket is open.
      Object.assign(context, { connectionParams: undefined });
    },
    onSubscribe: ({ extra: peer }) => operations.get(peer),
    execute(args) {
      const result = execute(args).finally(() => running.delete(result));
      running.add(result);
      return (args.contextValue as SocketContext).peer.track(result);
    },
    subscribe: streamResults,
    onNext: (_context, _id, _payload, _args, { data, errors }) => errors && { data, errors: present(errors) },
    onError: (_context, _id, _payload, errors) => present(errors),
  });

  async function prepare(peer: Peer, { id, payload }: SubscribeMessage, budget: Budget): Promise<Operation> {
    try {
      const { document, errors } = await prepareQuery(payload.query, documents, budget);
      if (errors.length > 0) return errors;
      const contextValue: SocketContext = { services, caller: { ...peer.caller, budget }, id, peer };
      return {
        schema,
        document,
        contextValue,
        operationName: payload.operationName,
        variableValues: payload.variables,
      };
    } catch (error) {
      return [presentError(parts, error)];
    }
  }

  /** The library parses whatever it is handed at once, so of an operation it gets only the id. */
  async function receive(
    socket: WebSocket,
    peer: Peer,
    bytes: Buffer,
    budget: Budget,
    handle: (text: string) => Promise<void>,
  ) {
    let handled: Promise<void> | undefined;
    try {
      const parsed = await parseRequest(bytes.length, () => bytes.toString(), budget).catch((error) => {
        if (error instanceof AuditlineError) throw error;
      });
      const message = messageOf(parsed);
      if (!message) return socket.close(CloseCode.BadRequest, 'Invalid message received');
      const isOperation = message.type === MessageType.Subscribe;
      if ((isOperation ? message.id.length : bytes.length) > ANONYMOUS_BYTES)
        return socket.close(TOO_BIG, 'LIMIT_EXCEEDED');
      const operation = isOperation ? await prepare(peer, message, budget) : undefined;
      if (socket.readyState !== socket.OPEN) return;
      operations.set(peer, operation);
      handled = handle(
        JSON.stringify(isOperation ? { id: message.id, type: message.type, payload: { query: '' } } : message),
      );
      operations.delete(peer);
    } finally {
      void Promise.resolve(handled)
        .catch((error) => fail(socket, error))
        .finally(() => budget.close());
    }
  }

  function fail(socket: WebSocket, error: unknown): void {
    if (socket.readyState !== socket.OPEN) return;
    const { code } = reportError(parts, error);
    socket.close(CLOSE_CODES[code] ?? CloseCode.InternalServerError, code);
  }

  function serve(socket: WebSocket, stream: Duplex, caller: Caller): void {
    const peer = new Peer(socket, stream, caller);
    const closed = protocol.opened(
      {
        protocol: socket.protocol,
        send: (message) => peer.send(message),
        close: (code, reason) => socket.close(code, reason),
        onMessage: (handle) =>
          readMessages(socket, stream, peer, services.admission, {
            receive: (message, budget) => receive(socket, peer, message, budget, handle),
            fail: (error) => fail(socket, error),
          }),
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
    upgrade(request, stream, head, caller) {
      sockets.handleUpgrade(request, stream, head, (socket) => serve(socket, stream, caller));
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

function messageOf(value: unknown): Message | undefined {
  try {
    return validateMessage(value);
  } catch {
    return undefined;
  }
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
