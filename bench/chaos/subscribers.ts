import { setTimeout as sleep } from 'node:timers/promises';
import { createClient } from 'graphql-ws';
import WebSocket from 'ws';
import { EventStreamParser } from '../../src/client/server-sent-events.js';
import type { Chance } from '../../src/demo/chance.js';
import { type Api, dataOf, type GraphqlError, isPassing, Refusal, type Result } from './api.js';
import type { Deployment } from './deployment.js';

const SUBSCRIPTION = `subscription ($afterSequence: SafeInt, $filter: AuditEventFilter) {
  auditEventCreated(afterSequence: $afterSequence, filter: $filter) { ... on AuditEvent { id sequence } } }`;

export interface Seen {
  id: string;
  sequence: number;
}

type Data = { auditEventCreated: Seen };
type Operation = { query: string; variables: Record<string, unknown> };
type Transport = (api: Api, url: string, operation: Operation, signal: AbortSignal) => AsyncIterable<Result<Data>>;

export const TRANSPORTS = {
  async *WebSocket(api, url, operation) {
    const client = createClient({
      url: `${url.replace('http', 'ws')}/graphql`,
      webSocketImpl: WebSocket,
      retryAttempts: 0,
      connectionParams: { authorization: `Bearer ${api.credential}` },
    });
    try {
      yield* client.iterate(operation) as AsyncIterable<Result<Data>>;
    } catch (error) {
      if (Array.isArray(error)) throw new Refusal(error[0] as GraphqlError);
      // Close codes from 4400 tell a client that trying again is pointless.
      const { code, reason } = error as { code?: number; reason?: string };
      throw Number(code) >= 4400 ? new Refusal({ message: `${reason}`, extensions: { code: `close ${code}` } }) : error;
    } finally {
      client.terminate();
    }
  },
  async *SSE(api, url, operation, signal) {
    const response = await api.post(url, operation, 'text/event-stream', signal);
    if (!response.headers.get('content-type')?.includes('event-stream')) yield (await response.json()) as Result<Data>;
    const parser = new EventStreamParser();
    for await (const chunk of response.body ?? []) for (const data of parser.push(chunk)) yield JSON.parse(data);
  },
} satisfies Record<string, Transport>;

/**
 * Subscribes again after its last sequence whenever its stream ends. It drops no repeats and has no watchdog, so a
 * stream that repeats, skips or silently stops shows in `seen`.
 */
export class Subscriber {
  readonly seen: Seen[] = [];
  resumptions = 0;

  constructor(
    private readonly transport: keyof typeof TRANSPORTS,
    /** The one action that it asks for, if it filters. */
    readonly action?: string,
  ) {}

  get name(): string {
    return `The ${this.action ? 'filtered ' : ''}${this.transport} subscriber`;
  }

  get position(): number {
    return this.seen.at(-1)?.sequence ?? 0;
  }

  async run({ nodes, report }: Deployment, api: Api, random: Chance, signal: AbortSignal): Promise<void> {
    const transport: Transport = TRANSPORTS[this.transport];
    const filter = this.action && { action: [this.action] };
    for (; !signal.aborted; await sleep(100)) {
      const before = this.position;
      const operation = { query: SUBSCRIPTION, variables: { afterSequence: before, filter } };
      try {
        for await (const result of transport(api, random.pick(nodes).url, operation, signal)) {
          this.seen.push(dataOf(result).auditEventCreated);
        }
      } catch (error) {
        if (!isPassing(error)) report(`${this.name} was refused with ${error}`);
      }
      if (this.position > before && !signal.aborted) this.resumptions++;
    }
  }
}
