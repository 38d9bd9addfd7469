// Opens format-1, which holds what the first release stored and answered. making/make-fixture.ts wrote it.

import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import { onTestFinished, vi } from 'vitest';
import { receiverForTest } from '../delivery/destination.js';
import { Api, signToken } from '../support/api.js';

export const FOLDER = fileURLToPath(new URL('format-1', import.meta.url));

/** A destination's token opens only for the origin that it was stored with. The port is below the ephemeral ones. */
export const RECEIVER_URL = 'http://127.0.0.1:24817';

export interface Question {
  /** The name of a credential. */
  as: string;
  title: string;
  query?: string;
  path?: string;
}

export function unpack(name: string): string {
  return (name.endsWith('.br') ? brotliDecompressSync : gunzipSync)(readFileSync(join(FOLDER, name))).toString();
}

export async function credentialsAt(url: string, { keys, settings }): Promise<Record<string, Api>> {
  const member = await signToken({ sub: 'user_mara', platformId: 'acme' }, '1h', settings.AUDITLINE_JWT_SECRET);
  return {
    ...Object.fromEntries(Object.entries({ ...keys, member }).map(([name, secret]) => [name, new Api(url, secret)])),
    operator: new Api(url, settings.AUDITLINE_OPERATOR_TOKEN, { 'x-platform-id': 'acme' }),
  };
}

export async function ask(credentials: Record<string, Api>, { as, query, path }: Question) {
  if (query) return credentials[as].request(query);
  const response = await credentials[as].fetch(path);
  const text = await response.text();
  if (!response.ok) throw new Error(`${path}: ${text}`);
  const type = response.headers.get('content-type');
  if (!/csv|ndjson/.test(type)) return JSON.parse(text);
  // Cells by position, so that a column may be added at the end and nowhere else.
  const rows = type.includes('csv')
    ? parse(text, { bom: true }).map((row) => ({ ...row }))
    : text
        .trimEnd()
        .split('\n')
        .map((line) => JSON.parse(line));
  // An export holds the record of itself, which is new each time.
  return rows.filter((row) => !Object.values(row).includes('auditline.events.exported'));
}

/** A receiver at the stored destinations' address. They are paused, so nothing is sent there until it is ours. */
export async function storedReceiver(answer?) {
  const receiver = await receiverForTest(answer);
  const door = createServer((socket) => pipeline(socket, connect(receiver.port, '127.0.0.1'), socket, () => {}));
  onTestFinished(() => void door.close());
  const { hostname, port } = new URL(RECEIVER_URL);
  // Another run of the suite may have the port for a moment.
  await vi.waitFor(() => once(door.listen(Number(port), hostname), 'listening'), { timeout: 60_000, interval: 250 });
  return receiver;
}
