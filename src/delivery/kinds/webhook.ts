import { createHmac } from 'node:crypto';
import { answered, isSuccess, problemOf } from '../outcome.js';
import { SECRET_PREFIX } from '../vault.js';
import { batchId } from './batch-id.js';
import { overHttp } from './http.js';

/** The statuses that speak of the request's content rather than of its address or credentials. */
const REFUSING = [400, 409, 422];

export const webhook = overHttp({
  description:
    'One event per request, or a batch, signed as Standard Webhooks specifies. A token is sent as a bearer token.',
  batchEvents: 1,
  maxBatchSize: 500,
  token: 'optional',
  signs: true,

  request(messages, { token, signingSecrets, batchSize }) {
    const id = batchSize ? batchId(messages) : messages[0].id;
    const now = new Date();
    const timestamp = String(Math.floor(now.getTime() / 1000));
    const body = JSON.stringify(batchSize ? messages.map(({ record }) => record) : messages[0].record);
    const signatures = signingSecrets
      .filter(({ expires }) => expires === null || expires > now)
      .map(({ secret }) => {
        const key = Buffer.from(secret.slice(SECRET_PREFIX.length), 'base64');
        return `v1,${createHmac('sha256', key).update(`${id}.${timestamp}.`).update(body).digest('base64')}`;
      });
    const headers = { 'webhook-id': id, 'webhook-timestamp': timestamp, 'webhook-signature': signatures.join(' ') };
    return { headers: token ? { ...headers, authorization: `Bearer ${token}` } : headers, body };
  },

  judge(reply) {
    if (isSuccess(reply)) return undefined;
    if (reply.status === 410) return { kind: 'GONE', message: `${answered(reply)} It wants no more events.` };
    return REFUSING.includes(reply.status) ? { kind: 'REFUSED', message: answered(reply) } : problemOf(reply);
  },
});
