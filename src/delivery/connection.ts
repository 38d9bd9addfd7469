import { lookup } from 'node:dns';
import type { LookupFunction } from 'node:net';
import { buildConnector, Client } from 'undici';
import type { Settings } from '../foundation/settings.js';
import { hasPrivateLiteral, isPublicAddress, PRIVATE_ADDRESS } from './address-rule.js';
import { parseRetryAfter } from './backoff.js';
import { DeliveryError, type Reply } from './outcome.js';

const REPLY_BYTES = 16 * 1024;

export interface Post {
  headers: Record<string, string>;
  body: string;
}

type ConnectionSettings = Pick<Settings, 'allowPrivateDestinations' | 'deliveryTimeoutMs'>;

/** A kept-alive connection to one URL, for one request at a time. It follows no redirects. Silence closes it. */
export class Connection {
  readonly #client: Client;
  #socketClosing: AbortController | undefined;

  constructor(
    private readonly url: URL,
    private readonly settings: ConnectionSettings,
  ) {
    // undici's own timers are off because each restarts with every byte; `post` has one deadline for everything.
    this.#client = new Client(url.origin, {
      headersTimeout: 0,
      bodyTimeout: 0,
      connect: (options, connected) => {
        // One signal per socket: Node never removes its listener, and a destination reconnects for months.
        this.#socketClosing = new AbortController();
        const lookup = settings.allowPrivateDestinations ? undefined : lookUpPublic;
        buildConnector({ timeout: 0, signal: this.#socketClosing.signal, lookup })(options, connected);
      },
    });
  }

  async post({ headers, body }: Post): Promise<Reply> {
    const { url, settings } = this;
    // Node does not look up a host that is already an address.
    if (!settings.allowPrivateDestinations && hasPrivateLiteral(url)) throw privateAddress();
    let giveUp = (): void =>
      this.close(new DeliveryError('UNAVAILABLE', `The receiver did not answer in ${settings.deliveryTimeoutMs} ms.`));
    const deadline = setTimeout(() => giveUp(), settings.deliveryTimeoutMs);
    try {
      const response = await this.#client.request({
        method: 'POST',
        path: url.pathname + url.search,
        headers: { 'content-type': 'application/json', 'user-agent': 'Auditline', ...headers },
        body,
      });
      giveUp = () => void response.body.destroy();
      return {
        status: response.statusCode,
        retryAfterMs: parseRetryAfter(response.headers['retry-after'], Date.now()),
        text: await readStart(response.body),
      };
    } catch (error) {
      throw error instanceof DeliveryError ? error : networkError(error);
    } finally {
      clearTimeout(deadline);
    }
  }

  /** Fails the request in flight, if there is one. */
  close(reason: Error | null = null): void {
    this.#client.destroy(reason, () => {});
    // undici cannot reach a socket that is still connecting.
    this.#socketClosing?.abort();
  }
}

/** The socket connects to the very addresses that were checked, so a name cannot be rebound in between. */
const lookUpPublic: LookupFunction = (hostname, options, callback) => {
  lookup(hostname, options, (error, found, family) => {
    if (error) return callback(error, found);
    const addresses = typeof found === 'string' ? [found] : found.map(({ address }) => address);
    callback(addresses.every(isPublicAddress) ? null : privateAddress(), found, family);
  });
};

function privateAddress(): DeliveryError {
  return new DeliveryError('MISCONFIGURED', `The URL leads to ${PRIVATE_ADDRESS}`);
}

async function readStart(body: AsyncIterable<Buffer>): Promise<string> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  try {
    for await (const chunk of body) {
      chunks.push(chunk);
      bytes += chunk.length;
      if (bytes >= REPLY_BYTES) break;
    }
  } catch {
    // The status is the answer, even if the body never ends.
  }
  return Buffer.concat(chunks, Math.min(bytes, REPLY_BYTES)).toString();
}

function networkError(error: unknown): DeliveryError {
  const code = error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : 'no code';
  if (/CERT|SSL|TLS|UNABLE_TO_VERIFY/.test(code)) {
    return new DeliveryError('MISCONFIGURED', `TLS failed (${code}). Check the URL and the receiver's certificate.`);
  }
  const what = /ENOTFOUND|EAI_/.test(code) ? 'The host name did not resolve' : 'The connection to the receiver failed';
  return new DeliveryError('UNAVAILABLE', `${what} (${code}).`);
}
