import { BlockList, isIP } from 'node:net';
import { quote } from '../foundation/errors.js';
import { AuditlineClientError } from './client-error.js';
import type { RequestLike } from './event-types.js';

export type OriginOf = (request: RequestLike) => { ip: string | undefined; userAgent: string | undefined };

/** `hop` is 0 for the connection's own address, which a Fetch request does not have. */
type Trust = (address: string | undefined, hop: number) => boolean;

const NAMED_RANGES = new Map([
  ['loopback', ['127.0.0.0/8', '::1']],
  ['linklocal', ['169.254.0.0/16', 'fe80::/10']],
  ['uniquelocal', ['10.0.0.0/8', '172.16.0.0/12', '192.168.0.0/16', 'fc00::/7']],
]);

export function createOriginOf(trustedProxies: readonly string[] | number = []): OriginOf {
  const trusts = trustOf(trustedProxies);
  return (request) => {
    const forwarded = header(request, 'x-forwarded-for') ?? header(request, 'x-real-ip') ?? '';
    const hops = forwarded.split(',').map((hop) => hop.trim());
    // Each proxy appends the address that it saw, so anything left of the first stranger may be made up.
    let ip = request.socket?.remoteAddress ?? request.ip ?? undefined;
    for (let hop = 0; hops.at(-1) && trusts(ip, hop); hop++) ip = hops.pop();
    return { ip, userAgent: header(request, 'user-agent') };
  };
}

function header({ headers }: RequestLike, name: string): string | undefined {
  const value = typeof headers?.get === 'function' ? headers.get(name) : Reflect.get(headers ?? {}, name);
  return value ? String(value) : undefined;
}

function trustOf(proxies: readonly string[] | number): Trust {
  if (typeof proxies === 'number' && Number.isInteger(proxies) && proxies >= 0) return (_, hop) => hop < proxies;
  if (!Array.isArray(proxies)) throw badProxy(proxies);
  const trusted = new BlockList();
  for (const range of proxies.flatMap((entry: string) => NAMED_RANGES.get(entry) ?? entry)) {
    const [, address = '', bits] = /^([^/]+)(?:\/(\d+))?$/.exec(range) ?? [];
    const width = isIP(address) === 4 ? 32 : 128;
    if (!isIP(address) || Number(bits) > width) throw badProxy(range);
    trusted.addSubnet(address, Number(bits ?? width), familyOf(address));
  }
  return (address = '') => {
    // Some proxies add the port.
    const bare = address.replace(/^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/, '$1$2');
    return isIP(bare) !== 0 && trusted.check(bare, familyOf(bare));
  };
}

function familyOf(address: string): 'ipv4' | 'ipv6' {
  return isIP(address) === 4 ? 'ipv4' : 'ipv6';
}

function badProxy(value: unknown): AuditlineClientError {
  return new AuditlineClientError(
    'BAD_USER_INPUT',
    `trustedProxies: ${quote(value)} is not usable. Give a number of proxies, or a list of addresses, CIDR ranges, loopback, linklocal or uniquelocal.`,
  );
}
