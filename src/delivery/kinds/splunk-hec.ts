import { z } from 'zod';
import { answered, isSuccess, problemOf } from '../outcome.js';
import type { Kind } from './kind.js';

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

const replyShape = z.object({ code: z.int(), 'invalid-event-number': z.int().optional().catch(undefined) });

export const splunkHec: Kind = {
  description: "Batches of events for Splunk's HTTP Event Collector. Needs the collector's token.",
  batchEvents: 500,
  needsToken: true,
  signs: false,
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
    if (isSuccess(reply)) {
      if (!reply.text.trimStart().startsWith('<')) return undefined;
      return { kind: 'MISCONFIGURED', message: 'The receiver answered with a web page. Use the URL of the collector.' };
    }
    const body = parseReply(reply.text);
    if (!body) return problemOf(reply);
    const meaning = BAD_EVENT[body.code] ?? OTHER_CODES[body.code];
    const detail = `Splunk code ${body.code}${meaning ? `: ${meaning}` : ''}.`;
    if (reply.status === 400 && body.code in BAD_EVENT) {
      return { kind: 'REFUSED', message: `${answered(reply)} ${detail}`, culprit: body['invalid-event-number'] };
    }
    const problem = problemOf(reply);
    return { ...problem, message: `${problem.message} ${detail}` };
  },
};

function parseReply(text: string): z.infer<typeof replyShape> | undefined {
  try {
    return replyShape.parse(JSON.parse(text));
  } catch {
    return undefined;
  }
}
