import { hash } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { dirname, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import type { Mood } from './receiver.js';
import type { Seen } from './subscribers.js';

/** Stands in for an S3 store. It checks digests but no signatures, and keeps its objects in a folder, as if downloaded. */
export class Bucket {
  static readonly TOKEN = 'KEYID:secret-key';
  /** The lines of every file of events, in order of arrival. */
  readonly seen: Seen[] = [];
  readonly #server = createServer((request, response) => void this.#receive(request, response));

  constructor(
    readonly folder: string,
    private readonly state: { mood: Mood } = { mood: 'accepts' },
  ) {}

  async listen(): Promise<string> {
    await once(this.#server.listen(0, '127.0.0.1'), 'listening');
    return `http://127.0.0.1:${(this.#server.address() as AddressInfo).port}/bucket/audit`;
  }

  close(): void {
    this.#server.close();
    this.#server.closeAllConnections();
  }

  async #receive(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const body = await buffer(request).catch(() => undefined);
    const { mood } = this.state;
    if (body === undefined) return;
    if (mood === 'fails') return void response.writeHead(503).end('<Error><Code>SlowDown</Code></Error>');
    if (request.method !== 'PUT' || request.headers['content-md5'] !== hash('md5', body, 'base64')) {
      return void response.writeHead(400).end('<Error><Code>BadDigest</Code></Error>');
    }
    const path = join(this.folder, new URL(request.url ?? '', 'http://store').pathname);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, body);
    for (const line of path.endsWith('.gz') ? gunzipSync(body).toString().trimEnd().split('\n') : []) {
      const { id, sequence } = JSON.parse(line) as Seen;
      this.seen.push({ id, sequence });
    }
    // The object is kept and the answer lost, so the retry overlaps it.
    if (mood !== 'hangs') response.end();
  }
}
