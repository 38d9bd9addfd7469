import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { Webhook } from 'standardwebhooks';
import type { Seen } from './subscribers.js';

export type Mood = 'accepts' | 'fails' | 'hangs';

/** The webhook destination. An event counts as delivered only if its signature held and it was answered with a 204. */
export class Receiver {
  readonly seen: Seen[] = [];
  mood: Mood = 'accepts';
  signingSecret = '';
  readonly #server = createServer((request, response) => void this.#receive(request, response));

  constructor(private readonly report: (problem: string) => void) {}

  async listen(): Promise<string> {
    await once(this.#server.listen(0, '127.0.0.1'), 'listening');
    return `http://127.0.0.1:${(this.#server.address() as AddressInfo).port}/`;
  }

  close(): void {
    this.#server.close();
    this.#server.closeAllConnections();
  }

  async #receive(request: IncomingMessage, response: ServerResponse): Promise<void> {
    // A sender that was killed leaves half a request.
    const body = await text(request).catch(() => undefined);
    if (body === undefined || this.mood === 'hangs') return;
    // The first delivery can overtake the answer that holds the secret.
    if (this.mood === 'fails' || !this.signingSecret) return void response.writeHead(503).end();
    try {
      const headers = request.headers as Record<string, string>;
      const { id, sequence } = new Webhook(this.signingSecret).verify(body, headers) as Seen;
      this.seen.push({ id, sequence });
    } catch (error) {
      this.report(`A delivery did not verify: ${error}`);
    }
    response.writeHead(204).end();
  }
}
