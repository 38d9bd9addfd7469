import type { LookupAddress } from 'node:dns';
import { once } from 'node:events';
import { request } from 'node:http';
import { connect, isIP, type Socket } from 'node:net';
import { unescape as decode } from 'node:querystring';
import { connect as connectTls } from 'node:tls';
import type { Settings } from '../foundation/settings.js';
import { hostOf, isPublicAddress, PRIVATE_ADDRESS } from './address-rule.js';
import { HostNames } from './host-names.js';
import { DeliveryError } from './outcome.js';

export type DialSettings = Pick<Settings, 'allowPrivateDestinations'> &
  Partial<Pick<Settings, 'deliveryProxy' | 'deliveryDirectHosts'>>;

export interface Peer {
  /** A name, or an address without brackets. */
  host: string;
  port: number;
  secure: boolean;
  /** The one certificate to accept, in place of the check of its issuer, name and dates. */
  certificateSha256?: string | null;
  /** Whose receiver it is. The operator's own servers have none. */
  platformId?: string;
}

/** One for the process, like the threads that it shares out. */
const names = new HostNames();

/** Every connection to a receiver starts here. The signal closes the socket, also after it has been returned. */
export async function dial(peer: Peer, settings: DialSettings, signal: AbortSignal): Promise<Socket> {
  const { host, port } = peer;
  const { allowPrivateDestinations, deliveryProxy, deliveryDirectHosts = [] } = settings;
  // The socket goes to the very addresses that were checked, so a name cannot be rebound in between.
  const checked = allowPrivateDestinations ? undefined : await publicAddresses(peer, signal);
  const isDirect = deliveryDirectHosts.some((name) => host === name || (!isIP(host) && host.endsWith(`.${name}`)));
  const socket =
    deliveryProxy && !isDirect
      ? await tunnel(new URL(deliveryProxy), checked?.[0].address ?? host, port, signal)
      : await connectDirectly(peer, checked, signal);
  socket.setNoDelay(true).setKeepAlive(true, 60_000);
  return peer.secure ? secure(socket, peer, signal) : socket;
}

type Addresses = [LookupAddress, ...LookupAddress[]];

async function publicAddresses(peer: Peer, signal: AbortSignal): Promise<Addresses> {
  const { host } = peer;
  const aborted = once(signal, 'abort').then(() => []);
  const found = isIP(host) ? [{ address: host, family: isIP(host) }] : names.addressesOf(peer, signal);
  // A proxy is given one address, and is likelier to reach IPv4.
  const [first, ...rest] = (await Promise.race([found, aborted])).toSorted((a, b) => a.family - b.family);
  signal.throwIfAborted();
  if (first && [first, ...rest].every(({ address }) => isPublicAddress(address))) return [first, ...rest];
  throw new DeliveryError('MISCONFIGURED', `The URL leads to ${PRIVATE_ADDRESS}`);
}

async function connectDirectly(peer: Peer, to: Addresses | undefined, signal: AbortSignal): Promise<Socket> {
  const socket = connect({
    host: peer.host,
    port: peer.port,
    // It answers later even if the addresses are known, since Node attaches its error handling only after this returns.
    lookup: (_, options, found) =>
      void Promise.resolve(to ?? names.addressesOf(peer, signal, options)).then(
        (all) => (options.all ? found(null, all) : found(null, all[0]?.address ?? '', all[0]?.family)),
        (error) => found(error, ''),
      ),
  });
  await once(closedBy(signal, socket), 'connect', { signal });
  return socket;
}

async function tunnel(proxy: URL, host: string, port: number, signal: AbortSignal): Promise<Socket> {
  const path = `${isIP(host) === 6 ? `[${host}]` : host}:${port}`;
  const login = Buffer.from(`${decode(proxy.username)}:${decode(proxy.password)}`).toString('base64');
  const headers = { host: path, ...(proxy.username && { 'proxy-authorization': `Basic ${login}` }) };
  const peer = { host: hostOf(proxy), port: Number(proxy.port || 80), secure: false };
  let status: number | undefined;
  try {
    const socket = await connectDirectly(peer, undefined, signal);
    const asking = request({ method: 'CONNECT', path, headers, createConnection: () => socket }).end();
    [{ statusCode: status }] = await once(asking.on('error', ignore), 'connect', { signal });
    if (status && status < 300) return socket;
    socket.destroy();
  } catch (error) {
    throw new DeliveryError('UNAVAILABLE', `The connection to the operator's proxy failed (${codeOf(error)}).`);
  }
  const kind = status && status < 500 ? 'MISCONFIGURED' : 'UNAVAILABLE';
  throw new DeliveryError(kind, `The operator's proxy answered ${status} when asked to connect to the receiver.`);
}

async function secure(plain: Socket, { host, certificateSha256 }: Peer, signal: AbortSignal): Promise<Socket> {
  const servername = isIP(host) ? undefined : host;
  const socket = connectTls({ socket: plain, host, servername, rejectUnauthorized: !certificateSha256 });
  await once(closedBy(signal, socket), 'secureConnect', { signal });
  const shown = socket.getPeerCertificate().fingerprint256;
  if (!certificateSha256 || shown === certificateSha256) return socket;
  socket.destroy();
  throw new DeliveryError(
    'MISCONFIGURED',
    `The receiver's certificate is not the pinned one. Its SHA-256 is ${shown}.`,
  );
}

/** Whoever is using the socket listens for errors too. One that comes between two users must not end the process. */
function closedBy(signal: AbortSignal, socket: Socket): Socket {
  if (signal.aborted) socket.destroy();
  signal.addEventListener('abort', () => socket.destroy(), { once: true });
  return socket.on('error', ignore);
}

function ignore(): void {}

function codeOf(error: unknown): string {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : 'no code';
}

export function networkError(error: unknown): DeliveryError {
  if (error instanceof DeliveryError) return error;
  const code = codeOf(error);
  if (/CERT|SSL|TLS|UNABLE_TO_VERIFY/.test(code)) {
    const remedy = "Check the URL and the receiver's certificate, or pin that certificate.";
    return new DeliveryError('MISCONFIGURED', `TLS failed (${code}). ${remedy}`);
  }
  const what = /ENOTFOUND|EAI_/.test(code) ? 'The host name did not resolve' : 'The connection to the receiver failed';
  return new DeliveryError('UNAVAILABLE', `${what} (${code}).`);
}

export function silence(timeoutMs: number): DeliveryError {
  return new DeliveryError('UNAVAILABLE', `The receiver did not answer in ${timeoutMs} ms.`);
}

/** Gives each exchange a connection of its own, with one deadline for all of it. */
export class Calls {
  #current: AbortController | undefined;
  #closed = false;

  constructor(private readonly settings: DialSettings & Pick<Settings, 'deliveryTimeoutMs'>) {}

  async make<T>(peer: Peer, exchange: (socket: Socket) => Promise<T>): Promise<T> {
    const { deliveryTimeoutMs } = this.settings;
    const call = new AbortController();
    const { signal } = call;
    this.#current = call;
    const deadline = setTimeout(() => call.abort(silence(deliveryTimeoutMs)), deliveryTimeoutMs);
    const aborted = once(signal, 'abort').then(() => Promise.reject(signal.reason));
    if (this.#closed) call.abort();
    try {
      return await Promise.race([aborted, dial(peer, this.settings, signal).then(exchange)]);
    } catch (error) {
      throw networkError(signal.aborted ? signal.reason : error);
    } finally {
      clearTimeout(deadline);
      call.abort();
    }
  }

  close(): void {
    this.#closed = true;
    this.#current?.abort();
  }
}
