import type { IncomingMessage } from 'node:http';
import proxyAddr from 'proxy-addr';
import type { Caller } from '../access/caller.js';

type CallerOf = (request: IncomingMessage) => Caller;

/** Forwarding headers count only when the socket belongs to a trusted proxy. */
export function createCallerOf(trustedProxies: string[]): CallerOf {
  const trusts = proxyAddr.compile(trustedProxies);

  const isProxied = ({ socket: { remoteAddress: peer } }: IncomingMessage) =>
    trustedProxies.length > 0 && peer !== undefined && trusts(peer, 0);

  /** For a request to /graphql. Connect and Express strip their mount path from `url`, but not from `originalUrl`. */
  function serviceUrlOf(request: IncomingMessage & { originalUrl?: string }): string {
    const forwarded = (name: string) => (isProxied(request) ? header(request, name)?.split(',')[0]?.trim() : undefined);
    const scheme = forwarded('x-forwarded-proto') === 'https' || 'encrypted' in request.socket ? 'https' : 'http';
    const host = forwarded('x-forwarded-host') ?? request.headers.host;
    const [path = ''] = (request.originalUrl ?? request.url ?? '').split('?');
    return `${host ? `${scheme}://${host}` : ''}${path.replace(/\/graphql\/?$/, '')}`;
  }

  function addressOf(request: IncomingMessage): string | undefined {
    const peer = request.socket.remoteAddress;
    if (!isProxied(request)) return peer;
    return request.headers['x-forwarded-for'] ? proxyAddr(request, trusts) : (header(request, 'x-real-ip') ?? peer);
  }

  return (request) => ({
    authorization: request.headers.authorization,
    platformId: header(request, 'x-platform-id') ?? header(request, 'x-organization-id'),
    ip: addressOf(request),
    userAgent: request.headers['user-agent'],
    serviceUrl: () => serviceUrlOf(request),
  });
}

function header(request: IncomingMessage, name: string): string | undefined {
  return request.headers[name]?.toString() || undefined;
}
