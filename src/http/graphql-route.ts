import type { IncomingMessage, ServerResponse } from 'node:http';
import { type DocumentNode, type ExecutionArgs, type ExecutionResult, execute } from 'graphql';
import { createYoga, type Plugin } from 'graphql-yoga';
import { isRecord } from '../catalog/json.js';
import { badInput } from '../foundation/errors.js';
import type { Context } from '../graphql/context.js';
import type { Documents } from '../graphql/execution/documents.js';
import { presentError } from '../graphql/execution/errors.js';
import { subscribe } from '../graphql/execution/subscribe.js';
import { schema } from '../graphql/schema.js';
import { readJsonBody } from './body.js';
import { type Exchange, type HttpParts, type Route, sendJson } from './exchange.js';
import { repeatedOperation } from './repeated-operation.js';

interface ServerContext extends Context {
  req: IncomingMessage;
  res: ServerResponse;
  body: Record<string, unknown> | undefined;
  /** Set if the operation has already run, and only its errors are left to present. */
  result: ExecutionResult | undefined;
}

const TAKES_STREAM = /text\/event-stream|multipart\/mixed|\/\*/i;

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
    onParse: ({ setParseFn }) =>
      setParseFn((source) => documents.parse(typeof source === 'string' ? source : source.body)),
    onValidate: ({ setValidationFn }) =>
      setValidationFn((_, document: DocumentNode) => documents.validate(document).map(present)),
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
      const { request, response, caller, services } = exchange;
      const body = request.method === 'POST' ? await readParameters(exchange) : undefined;
      const repeat = body && repeatedOperation(request, body, documents);
      const result = repeat && (await execute({ ...repeat.args, contextValue: { services, caller } }));
      if (repeat && !result?.errors) sendJson(response, 200, result, repeat.mediaType);
      else await yoga(request, response, { services, caller, body, result });
    },
    formatError: ({ code, message }, status) => ({ status, body: { errors: [{ message, extensions: { code } }] } }),
  };
}

async function readParameters(exchange: Exchange): Promise<Record<string, unknown>> {
  if (!/^application\/(graphql\+)?json\s*(;|$)/i.test(exchange.request.headers['content-type'] ?? '')) {
    throw badInput('Send the request with "Content-Type: application/json".');
  }
  const body = await readJsonBody(exchange);
  if (!isRecord(body))
    throw badInput('The request body must be one object with a "query". Use recordEvents to send a batch.');
  return body;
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
