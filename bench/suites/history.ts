import { rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Dataset } from '../dataset.js';
import { eventSource } from '../events.js';
import { alternate, percentile, runLoad } from '../load.js';
import { runCommand } from '../processes.js';
import { figure, note, verdict } from '../report.js';
import type { Rig } from '../rig.js';

const next = eventSource(Date.now() + 3);
const EXPIRED_PER_ROUND = 10_000;

async function sizeOf({ pool }: Rig, platformId: string): Promise<number> {
  return Number((await pool.query('SELECT size FROM log_head WHERE platform_id = $1', [platformId])).rows[0].size);
}

export async function measureVerify(rig: Rig, { large }: Dataset): Promise<void> {
  const events = await sizeOf(rig, large.id);
  const { seconds, peakMegabytes } = await runCommand(['verify', '--platform', large.id], rig.env);
  verdict(
    seconds / events < 60e-6 && peakMegabytes < 300,
    `verify: ${figure(events)} events in ${figure(seconds)} s (a million in under 60), peak ${figure(peakMegabytes)} MB (under 300)`,
  );
}

/** Writes go to the platform that is being purged, and are timed from its first purged event to its last. */
export async function measurePurge(rig: Rig): Promise<void> {
  const { id, ours, operator } = await rig.tenant('expiring');
  await operator.query(`mutation { upsertPlatform(input: {id: "${id}", retentionDays: 30}) { id } }`);
  const write = (signal?: AbortSignal) =>
    runLoad({ clients: 2, seconds: signal ? 60 : 2, pauseMs: 2, signal }, () => ours.record(next()));
  const expired = async () =>
    (
      await rig.pool.query(`SELECT count(*)::int FROM audit_event WHERE platform_id = $1 AND created < '2021-01-01'`, [
        id,
      ])
    ).rows[0].count;
  const rates: number[] = [];

  const p99 = await alternate({
    async purging() {
      for (let count = 0; count < EXPIRED_PER_ROUND; count += 500)
        await ours.recordAll(500, () => next({ created: '2020-01-01' }));
      await rig.settle();
      const before = await expired();
      const done = new AbortController();
      const purge = runCommand(['purge', '--platform', id], rig.env).finally(() => done.abort());
      while (!done.signal.aborted && (await expired()) === before)
        await new Promise((resolve) => setTimeout(resolve, 50));
      const { latencies, perSecond } = await write(done.signal);
      await purge;
      if ((await expired()) > 0) throw new Error('The purge left expired events.');
      rates.push((before * perSecond) / latencies.length);
      return percentile(latencies, 0.99);
    },
    idle: async () => percentile((await write()).latencies, 0.99),
  });
  verdict(
    p99.purging <= 2 * p99.idle,
    `write p99 during a purge: ${figure(p99.purging)} ms, idle ${figure(p99.idle)} ms (within 2 times)`,
  );
  note(`purged at ${figure(percentile(rates, 0.5))} events/s`);
}

export async function measureTransfer(rig: Rig, { large }: Dataset): Promise<void> {
  const events = await sizeOf(rig, large.id);
  const file = join(rig.dataDir, 'export');
  const report = (what: string, { seconds, peakMegabytes }: Awaited<ReturnType<typeof runCommand>>) =>
    verdict(
      peakMegabytes < 300,
      `${what}: ${figure(events)} events in ${figure(seconds)} s, peak ${figure(peakMegabytes)} MB (under 300)`,
    );

  const response = await fetch(`${rig.service.url}/v1/export?format=csv`, { headers: large.ours.headers });
  const start = performance.now();
  if (!response.ok) throw new Error(await response.text());
  await response.body?.pipeTo(new WritableStream());
  // The service's peak includes the suites before this one, and is judged at the end.
  note(`CSV download: ${figure(events)} events in ${figure((performance.now() - start) / 1000)} s`);

  report(
    'export',
    await runCommand(['export', '--platform', large.id, '--format', 'ndjson', '--output', file], rig.env),
  );
  const copy = await rig.tenant(`copy-${Date.now()}`);
  report('import', await runCommand(['import', file, '--platform', copy.id], rig.env));
  if ((await sizeOf(rig, copy.id)) < events) throw new Error('The import stored fewer events than were exported.');
  rmSync(file);
}
