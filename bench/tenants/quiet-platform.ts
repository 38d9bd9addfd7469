import { setTimeout as sleep } from 'node:timers/promises';
import { Target, timed } from '../load.js';
import type { Server } from '../processes.js';
import type { Tenant } from '../rig.js';
import { times, until } from './input.js';

const PAGE = '{ auditEvents(first: 50) { nodes { ... on AuditEvent { id summary } } } }';

/** Opens as many connections as `watchQuiet` keeps busy. */
export async function connectQuiet({ ours }: Tenant): Promise<void> {
  await Promise.all(times(6, () => ours.query(PAGE)));
}

/** Records, pages, changes its directory and waits for its alerts, all side by side, until it is ended. */
export function watchQuiet({ ours }: Tenant, server: Server) {
  const seen = { kept: { ms: 0, cpuMs: 0 }, fresh: { ms: 0, cpuMs: 0 }, alertMs: 0, failures: [] as string[] };
  let ended = false;
  function request(query: string, target = ours): Promise<unknown> {
    const [started, cpuMs] = [performance.now(), server.cpuMs()];
    return target.query(query).finally(() => {
      const slowest = target === ours ? seen.kept : seen.fresh;
      slowest.ms = Math.max(slowest.ms, performance.now() - started);
      // The node's processor time meanwhile, which a busy machine inflates far less.
      slowest.cpuMs = Math.max(slowest.cpuMs, server.cpuMs() - cpuMs);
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
      const ms = await timed(() => until('an alert', async () => (await lastRaised()) !== before, 30));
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
