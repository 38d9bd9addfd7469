import { quote } from '../foundation/errors.js';
import { rangeTest } from './address-range.js';
import { AuditlineClientError } from './client-error.js';
import type { RequestLike } from './event-types.js';

export type OriginOf = (request: RequestLike) => Record<'ip' | 'userAgent' | 'requestId', string | undefined>;

/** `hop` is 0 for the connection's own address, which a Fetch request does not have. */
type Trust = (address: string | undefined, hop: number) => boolean;

const NAMED_RANGES = new Map([
  ['loopback', ['127.0.0.0/8', '::1']],
  ['linklocal', ['169.254.0.0/16', 'fe80::/10']],
  ['uniquelocal', ['10.0.0.0/8', '172.16.0.0/12', '192.168.0.0/16', 'fc00::/7']],
]);

/** The service refuses a long id, and whoever sends the header must not be able to keep their event out of the log. */
const REQUEST_ID_LENGTH = 128;
/** W3C Trace Context: version, trace, parent and flags. Only a version after 00 may add more. */
const TRACEPARENT = /^(?!ff|00.{54})[\da-f]{2}-(?!0{32})([\da-f]{32})-(?!0{16})[\da-f]{16}-[\da-f]{2}(?:-|$)/;

export function createOriginOf(trustedProxies: readonly string[] | number = []): OriginOf {
  return originsThrough(trustOf(trustedProxies));
}

export function originsThrough(trusts: Trust): OriginOf {
  return (request) => {
    const forwarded = header(request, 'x-forwarded-for') ?? header(request, 'x-real-ip') ?? '';
    const hops = forwarded.split(',').flatMap((hop) => hop.trim() || []);
    // Each proxy appends the address that it saw, so anything left of the first stranger may be made up.
    let ip = request.socket?.remoteAddress ?? request.ip ?? undefined;
    for (let hop = 0; hops.length > 0 && trusts(ip, hop); hop++) ip = hops.pop();
    return { ip, userAgent: header(request, 'user-agent'), requestId: requestIdOf(request) };
  };
}

export function fitsRequestId(id: unknown): boolean {
  return (typeof id === 'string' && id !== '' && id.length <= REQUEST_ID_LENGTH) || typeof id === 'number';
}

function requestIdOf(request: RequestLike): string | undefined {
  // A repeated header arrives as a list with commas.
  const id = header(request, 'x-request-id')?.split(',', 1)[0]?.trim();
  return fitsRequestId(id) ? id : TRACEPARENT.exec(header(request, 'traceparent') ?? '')?.[1];
}

function header({ headers }: RequestLike, name: string): string | undefined {
  const value = typeof headers?.get === 'function' ? headers.get(name) : Reflect.get(headers ?? {}, name);
  return value ? String(value) : undefined;
}

function trustOf(proxies: readonly string[] | number): Trust {
  if (typeof proxies === 'number' && Number.isInteger(proxies) && proxies >= 0) return (_, hop) => hop < proxies;
  if (!Array.isArray(proxies)) throw badProxy(proxies);
  const ranges = proxies
    .flatMap((entry: string) => NAMED_RANGES.get(entry) ?? entry)
    .map((range) => {
      const holds = rangeTest(range);
      if (!holds) throw badProxy(range);
      return holds;
    });
  return (address = '') => {
    // Some proxies add the port.
    const bare = address.replace(/^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/, '$1$2');
    return ranges.some((holds) => holds(bare));
  };
}

function badProxy(value: unknown): AuditlineClientError {
  return new AuditlineClientError(
    'BAD_USER_INPUT',
    `trustedProxies: ${quote(value)} is not usable. Give a number of proxies, or a list of addresses, CIDR ranges, loopback, linklocal or uniquelocal.`,
  );
}
