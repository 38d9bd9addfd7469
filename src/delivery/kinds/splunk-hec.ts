import { z } from 'zod';
import { answered, isSuccess, problemOf } from '../outcome.js';
import { lostVerdict, overHttp, webPageProblem } from './http.js';

const METADATA = { source: 'auditline', sourcetype: 'auditline:event' };

const BAD_EVENT: Record<number, string> = {
  5: 'no data',
  6: 'invalid data format',
  12: 'no event field',
  13: 'blank event field',
  15: 'bad indexed fields',
};
const OTHER_CODES: Record<number, string> = {
  1: 'the token is disabled',
  4: 'the token is not valid',
  7: 'the token may not write to this index',
  9: 'the server is busy',
};
/** The last two warn that a queue is nearly full. */
const ACCEPTED = [0, 24, 25];
const BUSY = [8, 9, 18, 19, 20, 23, 26, 27];

const replyShape = z.object({
  code: z.union([
    z.int(),
    z
      .string()
      .regex(/^\d{1,9}$/)
      .transform(Number),
  ]),
  'invalid-event-number': z.int().optional().catch(undefined),
});

export const splunkHec = overHttp({
  description: "Batches of events for Splunk's HTTP Event Collector. Needs the collector's token.",
  batchEvents: 500,
  token: 'required',
  defaultPath: '/services/collector/event',

  request(messages, { id, url, token }) {
    // A value in the body would override the one that the URL's query gives.
    const metadata = Object.fromEntries(Object.entries(METADATA).filter(([name]) => !url.searchParams.has(name)));
    const lines = messages.map(({ record }) => {
      const time = Date.parse(record.created) / 1000;
      // Splunk's time is unsigned.
      return JSON.stringify({ time: time < 0 ? undefined : time, ...metadata, event: record });
    });
    // A token with indexer acknowledgment needs a channel, which must be a GUID.
    return { headers: { authorization: `Splunk ${token}`, 'x-splunk-request-channel': id }, body: lines.join('\n') };
  },

  judge(reply) {
    const body = parseReply(reply.text);
    const succeeded = isSuccess(reply);
    // Other products that speak this protocol give no code.
    if (!body) return succeeded ? (webPageProblem(reply, 'the collector') ?? lostVerdict(reply)) : problemOf(reply);
    if (succeeded && ACCEPTED.includes(body.code)) return undefined;
    const meaning = BAD_EVENT[body.code] ?? OTHER_CODES[body.code];
    const detail = `Splunk code ${body.code}${meaning ? `: ${meaning}` : ''}.`;
    if ((succeeded || reply.status === 400) && body.code in BAD_EVENT) {
      return { kind: 'REFUSED', message: `${answered(reply)} ${detail}`, culprit: body['invalid-event-number'] };
    }
    if (succeeded) {
      return {
        kind: BUSY.includes(body.code) ? 'UNAVAILABLE' : 'MISCONFIGURED',
        message: `${answered(reply)} ${detail}`,
      };
    }
    const problem = problemOf(reply);
    return { ...problem, message: `${problem.message} ${detail}` };
  },
});

function parseReply(text: string): z.infer<typeof replyShape> | undefined {
  try {
    return replyShape.parse(JSON.parse(text));
  } catch {
    return undefined;
  }
}
