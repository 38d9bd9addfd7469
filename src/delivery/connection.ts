import { Client } from 'undici';
import type { Settings } from '../foundation/settings.js';
import { hostOf } from './address-rule.js';
import { parseRetryAfter } from './backoff.js';
import { type DialSettings, dial, networkError, type Peer, silence } from './dial.js';
import type { Reply } from './outcome.js';

const REPLY_BYTES = 16 * 1024;

export interface Post {
  method?: 'PUT';
  /** In place of the URL's path and query. */
  path?: string;
  headers?: Record<string, string>;
  body: string | Buffer;
}

type ConnectionSettings = DialSettings & Pick<Settings, 'deliveryTimeoutMs'>;

/** A kept-alive connection to one URL, for one request at a time. It follows no redirects. Silence closes it. */
export class Connection {
  readonly #client: Client;
  #socketClosing: AbortController | undefined;

  constructor(
    private readonly url: URL,
    private readonly settings: ConnectionSettings,
    { certificateSha256, platformId }: Pick<Peer, 'certificateSha256' | 'platformId'> = {},
  ) {
    const secure = url.protocol === 'https:';
    const peer = {
      host: hostOf(url),
      port: Number(url.port || (secure ? 443 : 80)),
      secure,
      certificateSha256,
      platformId,
    };
    // undici's own timers are off because each restarts with every byte; `post` has one deadline for everything.
    this.#client = new Client(url.origin, {
      headersTimeout: 0,
      bodyTimeout: 0,
      connect: (_, connected) => {
        // One signal per socket: its listeners are never removed, and a destination reconnects for months.
        this.#socketClosing = new AbortController();
        dial(peer, settings, this.#socketClosing.signal).then(
          (socket) => connected(null, socket),
          (error) => connected(networkError(error), null),
        );
      },
    });
  }

  async post({ method, path, headers, body }: Post): Promise<Reply> {
    const { url, settings } = this;
    let giveUp = (): void => this.close(silence(settings.deliveryTimeoutMs));
    const deadline = setTimeout(() => giveUp(), settings.deliveryTimeoutMs);
    try {
      const response = await this.#client.request({
        method: method ?? 'POST',
        path: path ?? url.pathname + url.search,
        headers: { 'content-type': 'application/json', 'user-agent': 'Auditline', ...headers },
        body,
      });
      giveUp = () => void response.body.destroy();
      return {
        status: response.statusCode,
        retryAfterMs: parseRetryAfter(response.headers['retry-after'], Date.now()),
        ...(await readStart(response.body)),
      };
    } catch (error) {
      throw networkError(error);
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

async function readStart(body: AsyncIterable<Buffer>): Promise<Pick<Reply, 'text' | 'brokeOff'>> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  let brokeOff = false;
  try {
    for await (const chunk of body) {
      chunks.push(chunk);
      bytes += chunk.length;
      if (bytes >= REPLY_BYTES) break;
    }
  } catch {
    // For most kinds the status is the answer, even if the body never ends.
    brokeOff = true;
  }
  return { text: Buffer.concat(chunks, Math.min(bytes, REPLY_BYTES)).toString(), brokeOff };
}
