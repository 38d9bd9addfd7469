// A flood from a process of its own, so that making its requests does not hold up the client that is being timed.
// Each message starts or stops one, and a stop is answered with the number of requests that were refused.

import { eventSource } from './events.js';
import { runLoad, Target } from './load.js';

export interface Flood {
  url: string;
  headers: Record<string, string>;
  clients: number;
  /** Events per request. Without it they go one by one. */
  batch?: number;
}

const next = eventSource(Date.now() + 3);
let done = new AbortController();

async function flood({ url, headers, clients, batch }: Flood): Promise<void> {
  done = new AbortController();
  const target = new Target(url, headers);
  let refused = 0;
  await runLoad({ clients, seconds: 60, signal: done.signal }, () =>
    (batch ? target.recordAll(batch, () => next()) : target.record(next())).catch((error) => {
      if (!String(error).includes('RATE_LIMITED')) throw error;
      refused++;
    }),
  );
  process.send?.(refused);
}

process.on('message', (message: Flood | 'stop') => (message === 'stop' ? done.abort() : flood(message)));
process.on('disconnect', () => process.exit());
process.send?.('ready');
