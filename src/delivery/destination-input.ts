import { AuditlineError, badInput } from '../foundation/errors.js';
import { hasPrivateLiteral, PRIVATE_ADDRESS } from './address-rule.js';
import type { Kind } from './kinds/kind.js';

const MAX_URL_LENGTH = 2048;
const MAX_TOKEN_LENGTH = 4096;
const LOCALHOST = /(^|\.)localhost\.?$/;

// No message here repeats the value, since it may be secret.

/** Refuses early what is sure to fail. The address rule itself is enforced on each connection. */
export function checkUrl(text: string, kind: Kind, allowPrivate: boolean): string {
  checkLength(text, 'url', MAX_URL_LENGTH);
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !['http:', 'https:'].includes(url.protocol)) {
    throw badInput('url must be an https:// or http:// URL, such as https://siem.example.com/audit.');
  }
  if (url.username || url.password) throw badInput('url must not hold a user name or password. Give a token instead.');
  if (!allowPrivate && (hasPrivateLiteral(url) || LOCALHOST.test(url.hostname))) {
    throw badInput(`url names ${PRIVATE_ADDRESS}`);
  }
  if (url.pathname === '/') url.pathname = kind.defaultPath;
  url.hash = '';
  return url.href;
}

export function checkToken(text: string | null | undefined, kind: Kind): string | null {
  const token = text?.trim();
  if (!token) {
    if (kind.needsToken) throw badInput('token is required for this kind of destination.');
    return null;
  }
  checkLength(token, 'token', MAX_TOKEN_LENGTH);
  if (!/^[!-~]+$/.test(token)) {
    throw badInput('token must be printable ASCII without spaces. Leave out a prefix such as "Splunk" or "Bearer".');
  }
  return token;
}

function checkLength(text: string, field: string, limit: number): void {
  if (text.length > limit) {
    throw new AuditlineError('LIMIT_EXCEEDED', `${field} is longer than ${limit} characters. Shorten it.`);
  }
}
