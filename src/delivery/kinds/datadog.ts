import { cut } from '../../ingest/fields.js';
import { answered, isSuccess, problemOf } from '../outcome.js';
import { fittedRecord } from './fitted-record.js';
import { overHttp, webPageProblem } from './http.js';
import type { Message } from './kind.js';

/** Datadog cuts a log at 1 MB, and still answers 202. */
const EVENT_BYTES = 980_000;
const MESSAGE_LENGTH = 2000;
/** It drops a log whose timestamp is over 18 hours old or 2 hours ahead, and still answers 202. */
const OLDEST_MS = 17 * 3_600_000;
const NEWEST_MS = 3_600_000;

export const datadog = overHttp({
  description: "Batches of logs for a Datadog site's intake. The token is the API key.",
  batchEvents: 500,
  token: 'required',
  defaultPath: '/api/v2/logs',

  request(messages, { token }) {
    return { headers: { 'dd-api-key': token ?? '' }, body: `[${messages.map(logOf).join()}]` };
  },

  judge(reply) {
    if (isSuccess(reply)) return webPageProblem(reply, "the site's log intake");
    return reply.status === 400 ? { kind: 'REFUSED', message: answered(reply) } : problemOf(reply);
  },
});

/** The event goes under one key, so that its fields are not taken for Datadog's reserved ones. */
function logOf({ record }: Message): string {
  const created = Date.parse(record.created);
  const age = Date.now() - created;
  const envelope = JSON.stringify({
    ddsource: 'auditline',
    service: 'auditline',
    status: record.status === 'SUCCESS' ? 'info' : 'warn',
    // Datadog parses a message that is JSON, whose keys could then set the log's date, source or status.
    message: cut(record.summary.replace(/^\s*\{/, 'Event: {'), MESSAGE_LENGTH),
    timestamp: age < OLDEST_MS && age > -NEWEST_MS ? created : undefined,
  });
  return `${envelope.slice(0, -1)},"auditline":${fittedRecord(record, EVENT_BYTES)}}`;
}
