import { setTimeout as sleep } from 'node:timers/promises';
import { isUnavailable, levelOf } from '../foundation/failures.js';
import type { Logger } from '../foundation/logger.js';

export interface BackgroundJob {
  name: string;
  /** The pause between the end of one run and the start of the next. */
  intervalMs: number;
  /** Must return soon after the signal aborts. */
  run(signal: AbortSignal): Promise<unknown>;
  /** Runs once when the node stops. */
  finish?(): Promise<unknown>;
}

const RETRY_MS = 5000;

/** Runs the job now and then again and again, through failures, until the signal aborts. */
export async function keepRunning(job: BackgroundJob, signal: AbortSignal, logger: Logger): Promise<void> {
  while (!signal.aborted) {
    let pause = job.intervalMs;
    try {
      await job.run(signal);
    } catch (err) {
      if (signal.aborted) break;
      if (isUnavailable(err)) pause = Math.min(pause, RETRY_MS);
      logger[levelOf(err)]({ err, job: job.name }, 'background job failed');
    }
    await sleep(pause, undefined, { signal }).catch(() => {});
  }
  await job.finish?.().catch((err) => logger.warn({ err, job: job.name }, 'background job failed'));
}
