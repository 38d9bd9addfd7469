import type { IncomingMessage } from 'node:http';
import proxyAddr from 'proxy-addr';
import type { Caller } from '../access/caller.js';

export type CallerOf = (request: IncomingMessage) => Caller;

/** Forwarding headers count only when the socket belongs to a trusted proxy. */
export function createCallerOf(trustedProxies: string[]): CallerOf {
  const trusts = proxyAddr.compile(trustedProxies);

  function addressOf(request: IncomingMessage): string | undefined {
    const peer = request.socket.remoteAddress;
    if (trustedProxies.length === 0 || peer === undefined || !trusts(peer, 0)) return peer;
    return request.headers['x-forwarded-for'] ? proxyAddr(request, trusts) : (header(request, 'x-real-ip') ?? peer);
  }

  return (request) => ({
    authorization: request.headers.authorization,
    platformId: header(request, 'x-platform-id') ?? header(request, 'x-organization-id'),
    ip: addressOf(request),
    userAgent: request.headers['user-agent'],
  });
}

function header(request: IncomingMessage, name: string): string | undefined {
  return request.headers[name]?.toString() || undefined;
}
