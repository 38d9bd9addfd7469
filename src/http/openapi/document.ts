import { type Route, sendJson } from '../exchange.js';
import { fieldsOf, type JsonSchema, objectSchema, valueSchema } from './json-schemas.js';

let described: object | undefined;

export const openApiRoute: Route = {
  path: '/openapi.json',
  methods: ['GET'],
  handle: ({ response }) => {
    described ??= describeRoutes();
    sendJson(response, 200, described);
  },
};

const named = (name: string): JsonSchema => ({ $ref: `#/components/schemas/${name}` });
const json = (description: string, schema: JsonSchema) => ({
  description,
  content: { 'application/json': { schema } },
});
const parameter = (name: string, description: string, schema: JsonSchema = { type: 'string' }, place = 'query') => ({
  name,
  in: place,
  description,
  schema,
});
const header = (name: string, description: string) => parameter(name, description, undefined, 'header');

function answer(description: string, properties: Record<string, JsonSchema>): JsonSchema {
  return { type: 'object', description, properties, required: Object.keys(properties) };
}

const PLATFORM = header('X-Platform-Id', 'Needed only when the credential names no platform.');

const ERRORS = {
  400: json('A faulty value, an unknown field or parameter, or a limit passed.', named('Error')),
  401: json('No credential, or an unknown, revoked or expired one.', named('Error')),
  403: json('The credential may not do this.', named('Error')),
  429: json('Too much at once. Retry after the seconds in Retry-After.', named('Error')),
  500: json('A fault of the service.', named('Error')),
  503: json('The database is away or the node is stopping. Retry, with the same ids or key.', named('Error')),
};
const READ_ERRORS = { ...ERRORS, 402: json("The platform's plan does not include the audit log.", named('Error')) };

function describeRoutes(): object {
  const filter = fieldsOf('AuditEventFilter').map(({ name, description, type }) =>
    parameter(name, description ?? '', valueSchema(type)),
  );
  return {
    openapi: '3.1.0',
    info: { title: 'Auditline', version: '1', description: 'Recording, paging and export. The rest is at /graphql.' },
    // Relative to this document, so it holds under any path that the service is mounted on.
    servers: [{ url: '.' }],
    security: [{ bearer: [] }, { basic: [] }],
    paths: {
      '/v1/events': { post: recordEvents(), get: listEvents(filter) },
      '/v1/export': { get: exportEvents(filter) },
    },
    components: {
      securitySchemes: {
        bearer: { type: 'http', scheme: 'bearer', description: 'An API key, a user token or a viewer session.' },
        basic: { type: 'http', scheme: 'basic', description: 'An API key as the password, with any user name.' },
      },
      schemas: schemas(),
    },
  };
}

function recordEvents() {
  return {
    operationId: 'recordEvents',
    summary: 'Record one event, or a list of them',
    description: 'Answers after the commit. Needs RECORD or WRITE. The body may have "Content-Encoding: gzip".',
    parameters: [
      PLATFORM,
      header('Idempotency-Key', 'Makes a retry with the same credential safe for the events that have no id.'),
    ],
    requestBody: {
      required: true,
      ...json('An event, or a batch.', { oneOf: [named('EventInput'), { type: 'array', items: named('EventInput') }] }),
    },
    responses: {
      200: json('The event had been stored before, or the whole batch is stored.', {
        oneOf: [named('RecordedEvent'), named('RecordedBatch')],
      }),
      201: json('The event is newly stored.', named('RecordedEvent')),
      409: json('The id or Idempotency-Key is stored with other content.', named('Error')),
      413: json('The body is too large, as sent or once inflated.', named('Error')),
      422: json('The events in `rejected` were refused. The others are stored.', named('RecordedBatch')),
      ...ERRORS,
    },
  };
}

function listEvents(filter: object[]) {
  return {
    operationId: 'listEvents',
    summary: 'Read a page of events, newest first',
    parameters: [
      PLATFORM,
      parameter('first', 'How many events to return. 50 by default.', { type: 'integer', minimum: 1 }),
      parameter('after', 'The `endCursor` of the page before.'),
      ...filter,
    ],
    responses: { 200: json('A page.', named('EventPage')), ...READ_ERRORS },
  };
}

function exportEvents(filter: object[]) {
  return {
    operationId: 'exportEvents',
    summary: 'Download all matching events',
    parameters: [
      PLATFORM,
      parameter('format', 'The kind of file.', { type: 'string', enum: ['ndjson', 'csv'], default: 'ndjson' }),
      parameter('proofs', 'Adds what is needed to verify the file. NDJSON only.', {
        type: 'boolean',
        default: false,
      }),
      ...filter,
    ],
    responses: {
      200: {
        description: 'A file, with a line or row for each event. A failure on the way cuts the connection.',
        content: { 'application/x-ndjson': { schema: { type: 'string' } }, 'text/csv': { schema: { type: 'string' } } },
      },
      ...READ_ERRORS,
    },
  };
}

function schemas(): Record<string, JsonSchema> {
  const batch = objectSchema('RecordEventsPayload');
  return {
    EventInput: objectSchema('RecordEventInput'),
    Event: {
      ...objectSchema('AuditEvent', ['nodeId', 'name', 'partlyErased', 'user', 'project']),
      description: 'An event as it is stored. A RECORD key gets only what it sent.',
    },
    EventPage: answer('A page of large events may end early, so go by `hasNextPage`.', {
      events: { type: 'array', items: named('Event') },
      hasNextPage: { type: 'boolean', description: 'Whether older events follow.' },
      endCursor: { type: ['string', 'null'], description: 'Pass as `after` for older events.' },
    }),
    RecordedEvent: answer('An event that is on disk.', {
      event: named('Event'),
      duplicate: { type: 'boolean', description: 'Whether it had been stored before.' },
    }),
    RecordedBatch: answer('What became of a batch.', {
      ...batch.properties,
      ids: { type: 'array', items: { type: ['string', 'null'] }, description: 'In order. Null for a refused event.' },
    }),
    Error: answer('A refusal.', {
      code: { type: 'string', description: 'Such as BAD_USER_INPUT.' },
      message: { type: 'string', description: 'The cause and the remedy.' },
    }),
  };
}
