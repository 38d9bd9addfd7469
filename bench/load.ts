import { setTimeout as sleep } from 'node:timers/promises';
import { Pool } from 'undici';

/** One credential at one server. */
export class Target {
  readonly #pool: Pool;

  constructor(
    readonly url: string,
    readonly headers: Record<string, string>,
    pool = new Pool(url, { headersTimeout: 120_000 }),
  ) {
    this.#pool = pool;
  }

  /** Another credential on the same connections. */
  as(headers: Record<string, string>): Target {
    return new Target(this.url, headers, this.#pool);
  }

  /** The reply's text. Any error stops the benchmark, so a failed request never counts as a fast one. */
  async post(body: string): Promise<string> {
    const headers = { ...this.headers, 'content-type': 'application/json' };
    const reply = await (await this.#pool.request({ path: '/graphql', method: 'POST', headers, body })).body.text();
    if (!reply.startsWith('{"data":{') || reply.includes('"rejected":[{')) throw new Error(reply.slice(0, 500));
    return reply;
  }

  async query<Data>(query: string, variables?: object): Promise<Data> {
    return JSON.parse(await this.post(JSON.stringify({ query, variables }))).data;
  }

  close(): Promise<void> {
    return this.#pool.close();
  }

  record(event: string): Promise<string> {
    return this.post(
      `{"query":"mutation($input: RecordEventInput!) { recordEvent(input: $input) { event { ... on AuditEvent { id } } } }","variables":{"input":${event}}}`,
    );
  }

  recordAll(count: number, event: (index: number) => string): Promise<string> {
    const inputs = Array.from({ length: count }, (_, index) => event(index));
    return this.post(
      `{"query":"mutation($inputs: [RecordEventInput!]!) { recordEvents(inputs: $inputs) { rejected { message } } }","variables":{"inputs":[${inputs}]}}`,
    );
  }
}

export interface Run {
  perSecond: number;
  /** Milliseconds. */
  latencies: number[];
}

export interface Load {
  clients: number;
  seconds: number;
  /** Each client waits this long between calls. */
  pauseMs?: number;
  /** Ends the run before its time. */
  signal?: AbortSignal;
}

/** Each client calls again as soon as it has its answer. */
export async function runLoad({ clients, seconds, pauseMs, signal }: Load, call: () => Promise<unknown>): Promise<Run> {
  const latencies: number[] = [];
  const start = performance.now();
  await Promise.all(
    Array.from({ length: clients }, async () => {
      while (performance.now() - start < seconds * 1000 && !signal?.aborted) {
        latencies.push(await timed(call));
        if (pauseMs) await sleep(pauseMs);
      }
    }),
  );
  return { perSecond: (latencies.length * 1000) / (performance.now() - start), latencies };
}

export async function timed(call: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await call();
  return performance.now() - start;
}

export function percentile(values: number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.ceil(values.length * share) - 1] ?? Number.NaN;
}

export function median(values: number[]): number {
  return percentile(values, 0.5);
}

/** For a result that is as near its target as rounds are to each other. */
export const CLOSE_ROUNDS = 7;

/** Runs the contenders in turn, once to warm up and then for some rounds, and gives each one's results. */
export async function takeTurns<Name extends string, Result>(
  contenders: Record<Name, () => Promise<Result>>,
  rounds = 3,
): Promise<Record<Name, Result[]>> {
  const results = mapValues(contenders, (): Result[] => []);
  for (let round = 0; round <= rounds; round++) {
    for (const name of Object.keys(contenders) as Name[]) {
      const result = await contenders[name]();
      if (round > 0) results[name].push(result);
    }
  }
  return results;
}

/** Each contender's median. */
export async function alternate<Name extends string>(
  contenders: Record<Name, () => Promise<number>>,
  rounds?: number,
): Promise<Record<Name, number>> {
  return mapValues(await takeTurns(contenders, rounds), median);
}

export function mapValues<Name extends string, From, To>(
  record: Record<Name, From>,
  change: (value: From) => To,
): Record<Name, To> {
  const entries = Object.entries<From>(record).map(([name, value]) => [name, change(value)]);
  return Object.fromEntries(entries);
}
