import type { Identity } from '../access/access.js';
import type { Budget } from '../access/budget.js';
import { envelopeOf } from '../catalog/envelope.js';
import { isRecord } from '../catalog/json.js';
import { type BatchOutcome, type RecordOutcome, summarizeBatch } from '../events/recorder.js';
import { AuditlineError, badInput, hasCode, quote } from '../foundation/errors.js';
import { isGiven } from '../ingest/fields.js';
import { encodeCursor } from '../log/browsing/cursor.js';
import { toRecord } from '../log/event-record.js';
import type { StoredEvent } from '../log/stored-event.js';
import { readBatchBody } from './batch-body.js';
import { readJsonBody } from './body.js';
import { budgetOf, type Exchange, limitStalling, type Route, sendJson, withinBudget } from './exchange.js';
import { readFilterParameters } from './filter-parameters.js';
import { idempotencyKeyOf, idFromKey } from './idempotency-key.js';
import { fieldsOf } from './openapi/json-schemas.js';
import { settleRequest } from './request-text.js';

const FIELDS = fieldsOf('RecordEventInput').map(({ name }) => name);

export const eventRoutes: Route[] = [
  { path: '/v1/events', methods: ['POST'], handle: record },
  withinBudget({ path: '/v1/events', methods: ['GET'], handle: list }),
];

async function list({ request, query, caller, services, response }: Exchange): Promise<void> {
  if (Number(request.headers['content-length']) > 0) {
    throw badInput('GET takes no body. Put the filter in the URL, or use POST to record.');
  }
  const { filter, single } = readFilterParameters(new URLSearchParams(query), ['first', 'after']);
  const first = single('first') || undefined;
  if (first !== undefined && !/^[1-9]\d{0,14}$/.test(first)) {
    throw badInput(`first must be a whole number, 1 or more, not ${quote(first)}.`);
  }
  const { events, hasNextPage } = await services.reader.page(caller, 'read', {
    filter,
    first: first === undefined ? undefined : Number(first),
    after: single('after') || undefined,
  });
  const last = events.at(-1);
  sendJson(response, 200, { events: events.map(present), hasNextPage, endCursor: last ? encodeCursor(last) : null });
}

async function record(exchange: Exchange): Promise<void> {
  const { request, query, caller, services } = exchange;
  if (query) throw badInput('This route takes no parameters. Put the fields of an event in the body.');
  const key = idempotencyKeyOf(request);
  refuseParsedForm(exchange);
  // A key gives the events their ids here, which a thread would not know of.
  const { body, batch } =
    key === undefined ? await readBatchBody(exchange, 'body') : { body: await readJsonBody(exchange) };
  const budget = await budgetOf(exchange);
  settleRequest(budget);
  if (batch) return reply(exchange, budget, batchReply(await services.recorder.recordBatch(caller, batch)));

  const keyed = new Set<number>();
  const read = (input: unknown, index: number, { actor }: Identity) => {
    if (!isRecord(input)) return input;
    checkFields(input);
    if (key === undefined || isGiven(input.id)) return input;
    keyed.add(index);
    return { ...input, id: idFromKey(actor.recordedBy, key, index) };
  };
  const stored = await services.recorder.recordMany(caller, Array.isArray(body) ? body : [body], { read });
  const outcomes = stored.map((outcome, index) =>
    keyed.has(index) && hasCode(outcome, 'CONFLICT') ? usedKey() : outcome,
  );
  reply(exchange, budget, Array.isArray(body) ? batchReply(outcomes) : eventReply(outcomes));
}

function reply({ response }: Exchange, budget: Budget, [status, body]: [status: number, body: object]): void {
  limitStalling(response, budget);
  sendJson(response, status, body);
  budget.answered(response.writableLength);
}

/** curl and Python call a body a form by default, and a host's parser then takes the whole JSON for one field's name. */
function refuseParsedForm({ request }: Exchange): void {
  const parsed = request.readableEnded && 'body' in request && isRecord(request.body) && !Buffer.isBuffer(request.body);
  if (parsed && /^application\/x-www-form-urlencoded/i.test(request.headers['content-type'] ?? '')) {
    throw badInput('The application read this body as a form. Send JSON with "Content-Type: application/json".');
  }
}

function checkFields(input: Record<string, unknown>): void {
  const unknown = Object.keys(input).filter((name) => !FIELDS.includes(name));
  if (unknown.length === 0) return;
  const named = unknown.slice(0, 5).map(quote).join(', ') + (unknown.length > 5 ? ' and more' : '');
  throw badInput(`An event has no field ${named}. Put your own in data, or use ${FIELDS.join(', ')}.`);
}

function usedKey(): AuditlineError {
  return new AuditlineError('CONFLICT', 'Idempotency-Key was used for another event. Give a new request a new key.');
}

function eventReply([outcome]: RecordOutcome[]): [status: number, body: object] {
  if (!outcome || outcome instanceof Error) throw outcome;
  return [outcome.duplicate ? 200 : 201, { event: present(outcome.event), duplicate: outcome.duplicate }];
}

/** A refused event makes the status an error, since many senders look at nothing else. */
function batchReply(outcomes: BatchOutcome[]): [status: number, body: object] {
  const summary = summarizeBatch(outcomes);
  const ids = outcomes.map((outcome) => (outcome instanceof Error ? null : outcome.event.id));
  return [summary.rejected.length > 0 ? 422 : 200, { ...summary, ids }];
}

function present(event: StoredEvent): object {
  return { ...toRecord(event), ...envelopeOf(event) };
}
