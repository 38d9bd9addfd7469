import { setTimeout as sleep } from 'node:timers/promises';
import { type Contender, openContender } from '../contender.js';
import { RARE } from '../dataset.js';
import { eventSource } from '../events.js';
import { alternate, CLOSE_ROUNDS, mapValues, median, runLoad, takeTurns, timed } from '../load.js';
import { figure, note, verdict } from '../report.js';
import type { Rig, Tenant, Version } from '../rig.js';
import { measureFlood } from './flood.js';

type Contenders = Record<Version, Contender>;

const BATCH = 500;
/** Three segments of the search index, so that each round pays for the same amount of it. */
const ROUND_BATCHES = 49;
const PLATFORMS = 2000;
const next = eventSource(Date.now() + 5);

export async function compareWithReleased(rig: Rig): Promise<void> {
  const contenders = { ours: await openContender(rig, 'ours'), released: await openContender(rig, 'released') };
  for (const measure of [compareBatches, compareSingles, measureFlood, compareSearch, compareSpread]) {
    await measure(contenders);
  }
  const peak = mapValues(contenders, ({ server }) => server.memory('peak'));
  note(`peak memory: ${figure(peak.ours)} MB, released ${figure(peak.released)} MB`);
  for (const { close } of Object.values(contenders)) await close();
}

function against({ ours, released }: Record<Version, number>, unit: string): string {
  return `${figure(ours)}${unit}, released ${figure(released)}${unit}: ${figure(ours / released)} times`;
}

async function compareBatches(contenders: Contenders): Promise<void> {
  const events = BATCH * ROUND_BATCHES;
  async function round({ large, server, settle }: Contender) {
    const [main, all] = [server.cpuMs(), server.allCpuMs()];
    let left = ROUND_BATCHES;
    const client = async () => {
      while (left-- > 0) await large.ours.recordAll(BATCH, () => next());
    };
    const ms = await timed(() => Promise.all([client(), client(), client()]));
    const behindMs = await timed(settle);
    return {
      rate: (events * 1000) / ms,
      behindMs,
      main: ((server.cpuMs() - main) * 1000) / events,
      all: ((server.allCpuMs() - all) * 1000) / events,
    };
  }
  const rounds = await takeTurns(
    mapValues(contenders, (contender) => () => round(contender)),
    5,
  );
  const of = (name: 'rate' | 'behindMs' | 'main' | 'all') =>
    mapValues(rounds, (all) => median(all.map((result) => result[name])));
  const [rate, main] = [of('rate'), of('main')];
  verdict(rate.ours >= 1.2 * rate.released, `batches of ${BATCH}: ${against(rate, '/s')} (at least 1.2)`);
  note(`after ${figure(events)} of them, totals and index caught up in ${against(of('behindMs'), ' ms')}`);
  verdict(main.ours <= main.released / 3, `main thread for each: ${against(main, ' µs')} (at most a third)`);
  note(`all threads: ${against(of('all'), ' µs')}`);
}

async function singlesRate(
  { settle }: Pick<Contender, 'settle'>,
  tenantOf: () => Tenant,
  seconds = 2,
): Promise<number> {
  const { perSecond } = await runLoad({ clients: 64, seconds }, () => tenantOf().ours.record(next()));
  await settle();
  return perSecond;
}

async function compareSingles(contenders: Contenders): Promise<void> {
  // The rate climbs for some seconds while V8 compiles the code.
  for (const contender of Object.values(contenders)) await singlesRate(contender, () => contender.large, 4);
  const rate = await alternate(
    mapValues(contenders, (contender) => () => singlesRate(contender, () => contender.large)),
    CLOSE_ROUNDS,
  );
  verdict(rate.ours >= rate.released, `recordEvent, 64 clients: ${against(rate, '/s')} (at least 1)`);
}

async function compareSpread(contenders: Contenders): Promise<void> {
  for (const [version, contender] of Object.entries(contenders)) {
    const tenants: Tenant[] = [];
    let turn = 0;
    async function addTenants() {
      while (turn < PLATFORMS) {
        const tenant = await contender.tenant(`spread-${turn++}`);
        await tenant.operator.close();
        // Over one set of connections, as with one platform.
        tenants.push({ ...tenant, ours: contender.large.ours.as(tenant.ours.headers) });
      }
    }
    await Promise.all(Array.from({ length: 8 }, addTenants));
    // Small platforms are counted a few a second, so waiting for that after each round would take minutes.
    async function rounds(count: number, tenantOf: () => Tenant): Promise<number[]> {
      await contender.settle();
      const rates: number[] = [];
      while (rates.length <= count) rates.push(await singlesRate({ settle: async () => {} }, tenantOf));
      return rates.slice(1);
    }
    const before = await rounds(3, () => contender.large);
    const spread = await rounds(7, () => tenants[turn++ % PLATFORMS] as Tenant);
    const rate = { spread: median(spread), one: median([...before, ...(await rounds(3, () => contender.large))]) };
    const line = `single events over ${figure(PLATFORMS)} platforms: ${figure(rate.spread)}/s, ${figure(rate.spread / rate.one)} of the rate on one`;
    if (version === 'ours') verdict(rate.spread >= 0.8 * rate.one, `${line} (at least 0.8)`);
    else note(`released, ${line}`);
  }
}

async function compareSearch(contenders: Contenders): Promise<void> {
  const query = `{ auditEvents(filter: {search: "quentin.zyx"}, first: 50) { totalCount nodes { ... on AuditEvent { id summary } } } }`;
  async function prepare({ tenant, settle }: Contender) {
    const { ours } = await tenant('searched');
    for (let from = 0; from < 24_000; from += BATCH) {
      await ours.recordAll(BATCH, (at) => next((from + at) % 2000 === 7 ? RARE : {}));
    }
    // A log's end is left unindexed while it grows quickly.
    await sleep(3000);
    await settle();
    return async () => median((await runLoad({ clients: 1, seconds: 1 }, () => ours.query(query))).latencies);
  }
  const ms = await alternate({ ours: await prepare(contenders.ours), released: await prepare(contenders.released) });
  verdict(
    ms.ours <= ms.released / 3,
    `a rare word with totalCount, in 24,000 events: ${against(ms, ' ms')} (at most a third)`,
  );
}
