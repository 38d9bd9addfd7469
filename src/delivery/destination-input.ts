import { AuditlineError, badInput } from '../foundation/errors.js';
import type { Settings } from '../foundation/settings.js';
import { hasPrivateLiteral, PRIVATE_ADDRESS } from './address-rule.js';
import type { Address, Kind } from './kinds/kind.js';

const MAX_URL_LENGTH = 2048;
const MAX_TOKEN_LENGTH = 4096;
const LOCALHOST = /(^|\.)localhost\.?$/;

// No message here repeats the value, since it may be secret.

export function checkAddress(text: string, kind: Kind, settings: Settings): Address {
  checkLength(text, 'url', MAX_URL_LENGTH);
  return kind.address(text, settings);
}

export function checkHttpUrl(text: string, settings: Settings): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !['http:', 'https:'].includes(url.protocol)) {
    throw badInput('url must be an https:// or http:// URL, such as https://siem.example.com/audit.');
  }
  if (url.username || url.password) throw badInput('url must not hold a user name or password. Give a token instead.');
  checkHost(url, settings);
  url.hash = '';
  return url;
}

export function checkHost(url: URL, { allowPrivateDestinations }: Settings): void {
  if (!allowPrivateDestinations && (hasPrivateLiteral(url) || LOCALHOST.test(url.hostname))) {
    throw badInput(`url names ${PRIVATE_ADDRESS}`);
  }
}

export function checkToken(text: string | null | undefined, kind: Kind): string | null {
  const token = text?.trim();
  if (!token) {
    if (kind.token === 'required') throw badInput('token is required for this kind of destination.');
    return null;
  }
  if (kind.token === 'none' || kind.token === 'in the URL')
    throw badInput('token: this kind of destination takes none.');
  checkLength(token, 'token', MAX_TOKEN_LENGTH);
  if (!/^[!-~]+$/.test(token)) {
    throw badInput('token must be printable ASCII without spaces. Leave out a prefix such as "Splunk" or "Bearer".');
  }
  kind.checkToken?.(token);
  return token;
}

function checkLength(text: string, field: string, limit: number): void {
  if (text.length > limit) {
    throw new AuditlineError('LIMIT_EXCEEDED', `${field} is longer than ${limit} characters. Shorten it.`);
  }
}
