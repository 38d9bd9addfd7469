import { createHmac } from 'node:crypto';
import { answered, isSuccess, problemOf } from '../outcome.js';
import { SECRET_PREFIX } from '../vault.js';
import type { Kind } from './kind.js';

/** The statuses that speak of the request's content rather than of its address or credentials. */
const REFUSING = [400, 409, 422];

export const webhook: Kind = {
  description: 'One event per request, signed as Standard Webhooks specifies. A token is sent as a bearer token.',
  batchEvents: 1,
  needsToken: false,
  signs: true,
  defaultPath: '/',

  request([{ id, record }], { token, signingSecrets }) {
    const now = new Date();
    const timestamp = String(Math.floor(now.getTime() / 1000));
    const body = JSON.stringify(record);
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
};
