import { fork } from 'node:child_process';
import { once } from 'node:events';
import type { Dataset } from '../dataset.js';
import { eventSource } from '../events.js';
import type { Flood } from '../flooder.js';
import { alternate, percentile, runLoad } from '../load.js';
import { figure, note, verdict } from '../report.js';
import type { Rig } from '../rig.js';

const next = eventSource(Date.now() + 4);

export async function measureFlood(rig: Rig, { large, tiny }: Dataset): Promise<void> {
  const flooder = fork('bench/flooder.ts');
  const died = new AbortController();
  flooder.once('exit', () => died.abort('The flooder failed.'));
  const answer = async () => (await once(flooder, 'message', { signal: died.signal }))[0];
  await answer();

  let refused = 0;
  const quietP99 = async (flood?: Pick<Flood, 'clients' | 'batch'>) => {
    await rig.settle();
    if (flood) flooder.send({ url: large.ours.url, headers: large.ours.headers, ...flood });
    const { latencies } = await runLoad({ clients: 2, seconds: 2, pauseMs: 5 }, () => tiny.ours.record(next()));
    if (flood) {
      flooder.send('stop');
      refused += await answer();
    }
    return percentile(latencies, 0.99);
  };
  const p99 = await alternate({
    idle: () => quietP99(),
    singles: () => quietP99({ clients: 64 }),
    batches: () => quietP99({ clients: 8, batch: 500 }),
  });
  flooder.disconnect();
  for (const kind of ['singles', 'batches'] as const) {
    verdict(
      p99[kind] <= 3 * p99.idle,
      `a quiet platform beside a flood of ${kind}: p99 ${figure(p99[kind])} ms, idle ${figure(p99.idle)} ms (within 3 times)`,
    );
  }
  note(`requests of the flooder that were refused: ${refused}`);
}
