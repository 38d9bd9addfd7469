import type { IncomingMessage, ServerResponse } from 'node:http';
import type { ExecutionArgs, ExecutionResult } from 'graphql';
import { createYoga, type Plugin } from 'graphql-yoga';
import { LIGHT_BYTES } from '../access/budget.js';
import { isRecord } from '../catalog/json.js';
import { badInput } from '../foundation/errors.js';
import type { Documents } from '../graphql/execution/documents.js';
import { presentError } from '../graphql/execution/errors.js';
import { execute, type RequestContext } from '../graphql/execution/execute.js';
import { subscribe } from '../graphql/execution/subscribe.js';
import { schema } from '../graphql/schema.js';
import { onlyRecordsBatch, readBatchBody } from './batch-body.js';
import { budgetOf, type Exchange, type HttpParts, limitStalling, type Route, sendJson } from './exchange.js';
import { SEND_THE_TEXT, sendsOnlyHash } from './persisted-queries.js';
import { repeatedOperation } from './repeated-operation.js';
import { type PreparedQuery, prepareQuery, settleRequest } from './request-text.js';

interface ServerContext extends RequestContext {
  req: IncomingMessage;
  res: ServerResponse;
  body: Record<string, unknown> | undefined;
  prepared?: PreparedQuery;
  /** Why the query could not be prepared. */
  fault?: unknown;
  /** Set if the operation has already run, and only its errors are left to present. */
  result: ExecutionResult | undefined;
}

const TAKES_STREAM = /text\/event-stream|multipart\/mixed|\/\*/i;

/** The most memory that a character of variables in a URL takes once parsed. */
const GET_MEMORY = 10;

const FIRST_QUERY = `# Under Headers, below, put a READ
# or ADMIN key after "Bearer".
{
  auditEvents(first: 10) {
    nodes {
      ... on AuditEvent {
        sequence
        created
        action
        summary
      }
    }
  }
}
`;

/** Queries, mutations, server-sent events and GraphiQL. */
export function graphqlRoute(parts: HttpParts, documents: Documents): Route {
  const present = (error: unknown) => presentError(parts, error);
  const plugin: Plugin<ServerContext, ServerContext> = {
    onRequestParse({ serverContext: { body }, setRequestParser }) {
      if (body) setRequestParser(() => body);
    },
    // The query is prepared here, where it can wait for its turn. Yoga's own steps then take the outcome.
    async onParams({ params: { query }, context }) {
      const own = context as unknown as ServerContext;
      if (typeof query !== 'string') return;
      try {
        own.prepared = await prepareQuery(query, documents, own.caller.budget);
      } catch (error) {
        own.fault = error;
      }
    },
    onParse: ({ context: { prepared, fault }, setParseFn }) =>
      setParseFn(() => {
        if (!prepared) throw fault;
        return prepared.document;
      }),
    onValidate: ({ context: { prepared }, setValidationFn }) =>
      setValidationFn(() => prepared?.errors.map(present) ?? []),
    // Yoga's own executor first copies the variables, which for a batch of events takes as long as parsing them.
    onExecute({ args: { contextValue }, setExecuteFn }) {
      setExecuteFn((args) => contextValue.result ?? execute(args));
    },
    onSubscribe: ({ setSubscribeFn }) => setSubscribeFn(subscribeWhileConnected),
  };

  const yoga = createYoga<ServerContext>({
    schema,
    plugins: [plugin],
    // The router has already matched the path, below whatever a host application has mounted it on.
    graphqlEndpoint: '*',
    landingPage: false,
    cors: false,
    logging: false,
    multipart: false,
    maxRequestBodySize: false,
    parserAndValidationCache: false,
    maskedErrors: { maskError: present },
    graphiql: {
      title: 'Auditline',
      defaultQuery: FIRST_QUERY,
      headers: '{ "Authorization": "Bearer " }',
      defaultEditorToolsVisibility: 'headers',
    },
    // Bundled rather than fetched from a CDN, since people paste keys into it. It is large, so it loads on first use.
    renderGraphiQL: async (options) => (await import('@graphql-yoga/render-graphiql')).renderGraphiQL(options),
  });

  return {
    path: '/graphql',
    methods: ['GET', 'POST'],
    async handle(exchange) {
      const { request, response, services } = exchange;
      const { body, batch } = request.method === 'POST' ? await readParameters(exchange, documents) : NO_BODY;
      if (sendsOnlyHash(exchange, body)) return sendJson(response, 200, SEND_THE_TEXT);
      const budget = await budgetOf(exchange);
      budget.requestBytes ||= exchange.query.length * GET_MEMORY;
      const caller = { ...exchange.caller, budget };
      const repeat = body && repeatedOperation(request, body, documents);
      if (repeat) settleRequest(budget);
      const result = repeat && (await execute({ ...repeat.args, contextValue: { services, caller, batch } }));
      if (repeat && !result?.errors) {
        sendJson(response, 200, result, repeat.mediaType);
        if (response.writableLength > LIGHT_BYTES) limitStalling(response, budget);
      } else {
        // GraphiQL is a page of megabytes, which anyone may ask for.
        if (!body && request.headers.accept?.includes('text/html')) await budget.startReading();
        limitStalling(response, budget);
        await yoga(request, response, { services, caller, batch, body, result });
      }
    },
    formatError: ({ code, message }, status) => ({ status, body: { errors: [{ message, extensions: { code } }] } }),
  };
}

const NO_BODY = { body: undefined, batch: undefined };

async function readParameters(exchange: Exchange, documents: Documents) {
  if (!/^application\/(graphql\+)?json\s*(;|$)/i.test(exchange.request.headers['content-type'] ?? '')) {
    throw badInput('Send the request with "Content-Type: application/json".');
  }
  const { body, batch } = await readBatchBody(exchange, 'variable', (rest) => {
    const repeat = isRecord(rest) && repeatedOperation(exchange.request, rest, documents);
    return !!repeat && onlyRecordsBatch(repeat.args);
  });
  if (!isRecord(body))
    throw badInput('The request body must be one object with a "query". Use recordEvents to send a batch.');
  return { body, batch };
}

/** Yoga ends a stream only if it had started sending it, which would leak one whose client left before that. */
async function subscribeWhileConnected(args: ExecutionArgs) {
  const { req, res } = args.contextValue as ServerContext;
  // Yoga would answer 406 and nothing more.
  if (!TAKES_STREAM.test(req.headers.accept ?? '*/*')) {
    throw badInput('A subscription is a stream. Send "Accept: text/event-stream", or use a WebSocket.');
  }
  const result = await subscribe(args);
  if (Symbol.asyncIterator in result) {
    const end = () => void result.return?.();
    if (res.closed) end();
    else res.once('close', end);
  }
  return result;
}
