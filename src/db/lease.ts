import { randomUUID } from 'node:crypto';
import type { Sql } from './sql.js';

// The database's clock decides, so nodes need not agree on the time.
const CLAIM = `
  INSERT INTO lease (name, holder, expires) VALUES ($1, $2, now() + $3 * interval '1 millisecond')
  ON CONFLICT (name) DO UPDATE SET holder = excluded.holder, expires = excluded.expires
  WHERE lease.holder = excluded.holder OR lease.expires < now()
  RETURNING name`;

export interface LeaseOptions {
  name: string;
  durationMs: number;
  signal?: AbortSignal;
}

/**
 * Runs `work` if no other process holds the lease, and resolves to undefined otherwise.
 * The signal passed to `work` aborts before the lease can pass to someone else. A frozen process may still wake up
 * too late, so work that must not happen twice also compares its position when it writes.
 */
export async function withLease<T>(
  sql: Sql,
  { name, durationMs, signal }: LeaseOptions,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<{ result: T } | undefined> {
  const holder = randomUUID();
  const lost = new AbortController();
  const stop = () => lost.abort();
  let deadline: NodeJS.Timeout | undefined;

  async function claim(): Promise<boolean> {
    const asked = performance.now();
    if ((await sql.query(CLAIM, [name, holder, durationMs])).length === 0) return false;
    clearTimeout(deadline);
    deadline = setTimeout(stop, asked + durationMs - performance.now());
    return true;
  }

  if (!(await claim())) return undefined;
  let renewing: Promise<void> | undefined;
  const renewal = setInterval(() => {
    renewing ??= claim()
      // If the database cannot be asked, the deadline decides.
      .catch(() => true)
      .then((held) => {
        if (!held) stop();
        renewing = undefined;
      });
  }, durationMs / 3);
  signal?.addEventListener('abort', stop);
  if (signal?.aborted) stop();
  try {
    return { result: await work(lost.signal) };
  } finally {
    signal?.removeEventListener('abort', stop);
    clearInterval(renewal);
    await renewing;
    clearTimeout(deadline);
    // An unreleased lease expires by itself.
    await sql.query('DELETE FROM lease WHERE name = $1 AND holder = $2', [name, holder]).catch(() => {});
  }
}
