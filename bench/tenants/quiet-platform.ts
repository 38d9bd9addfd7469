import { setTimeout as sleep } from 'node:timers/promises';
import { Target, timed } from '../load.js';
import type { Server } from '../processes.js';
import type { Tenant } from '../rig.js';
import { until } from './input.js';

const PAGE = '{ auditEvents(first: 50) { nodes { ... on AuditEvent { id summary } } } }';

/** Records, pages, changes its directory and waits for its alerts, all side by side, until it is ended. */
export function watchQuiet({ ours }: Tenant, server: Server) {
  // `behindMs` is the most processor time that the node used during one request, which a busy machine inflates far less.
  const seen = { slowestMs: 0, behindMs: 0, alertMs: 0, failures: [] as string[] };
  let ended = false;
  function request(query: string, target = ours): Promise<unknown> {
    const [started, cpuMs] = [performance.now(), server.cpuMs()];
    return target.query(query).finally(() => {
      seen.slowestMs = Math.max(seen.slowestMs, performance.now() - started);
      seen.behindMs = Math.max(seen.behindMs, server.cpuMs() - cpuMs);
    });
  }
  const record = (action: string) => request(`mutation { recordEvent(input: {action: "${action}"}) { duplicate } }`);
  const lastRaised = async () => JSON.stringify(await request('{ alertRules { lastRaised } }'));
  const habits = [
    () => record('note'),
    () => request(PAGE),
    // A new connection also waits for those that arrived before it.
    () => {
      const target = new Target(ours.url, ours.headers);
      return request(PAGE, target).finally(() => target.close());
    },
    () => request(`mutation { upsertUser(input: {id: "u", name: "${Date.now()}"}) { id } }`),
    async () => {
      const before = await lastRaised();
      await record('ping');
      const ms = await timed(() => until('an alert', async () => (await lastRaised()) !== before));
      seen.alertMs = Math.max(seen.alertMs, ms);
    },
  ];
  const running = habits.map(async (habit) => {
    for (; !ended; await sleep(100)) await habit().catch((error) => seen.failures.push(String(error)));
  });
  return {
    async end() {
      ended = true;
      await Promise.all(running);
      return seen;
    },
  };
}
