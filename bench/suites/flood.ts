import { fork } from 'node:child_process';
import { once } from 'node:events';
import type { Contender } from '../contender.js';
import { eventSource } from '../events.js';
import type { Flood } from '../flooder.js';
import { alternate, mapValues, percentile, runLoad } from '../load.js';
import { figure, note, verdict } from '../report.js';
import type { Version } from '../rig.js';

const next = eventSource(Date.now() + 4);

export async function measureFlood(contenders: Record<Version, Contender>): Promise<void> {
  const flooder = fork('bench/flooder.ts');
  const died = new AbortController();
  flooder.once('exit', () => died.abort('The flooder failed.'));
  const answer = async () => (await once(flooder, 'message', { signal: died.signal }))[0];
  await answer();

  let refused = 0;
  const quietP99 = async ({ settle, large, tiny }: Contender, flood?: Pick<Flood, 'clients' | 'batch'>) => {
    if (flood) flooder.send({ url: large.ours.url, headers: large.ours.headers, ...flood });
    const { latencies } = await runLoad({ clients: 2, seconds: 2, pauseMs: 5 }, () => tiny.ours.record(next()));
    if (flood) {
      flooder.send('stop');
      refused += await answer();
    }
    await settle();
    return percentile(latencies, 0.99);
  };
  const beside = (flood?: Pick<Flood, 'clients' | 'batch'>) =>
    alternate(mapValues(contenders, (contender) => () => quietP99(contender, flood)));
  const idle = await beside();
  const floods = { singles: await beside({ clients: 64 }), batches: await beside({ clients: 8, batch: 500 }) };
  flooder.disconnect();
  for (const [kind, { ours, released }] of Object.entries(floods)) {
    const line = `a quiet platform beside a flood of ${kind}: p99 ${figure(ours)} ms`;
    verdict(ours <= 3 * idle.ours, `${line}, idle ${figure(idle.ours)} ms (within 3 times)`);
    verdict(ours <= released / 2, `${line}, released ${figure(released)} ms (at most half)`);
  }
  note(`requests of the flooder that were refused: ${refused}`);
}
