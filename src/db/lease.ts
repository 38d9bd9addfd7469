import { randomUUID } from 'node:crypto';
import { type Sql, textArray } from './sql.js';

// The database's clock decides, so nodes need not agree on the time.
const CLAIM = `
  INSERT INTO lease (name, holder, expires) VALUES ($1, $2, now() + $3 * interval '1 millisecond')
  ON CONFLICT (name) DO UPDATE SET holder = excluded.holder, expires = excluded.expires WHERE lease.expires < now()
  RETURNING name`;

const RENEW = `
  UPDATE lease SET expires = now() + $3 * interval '1 millisecond'
  WHERE name = ANY($1::text[]) AND holder = ANY($2::text[]) RETURNING holder`;

export interface LeaseOptions {
  name: string;
  durationMs: number;
  signal?: AbortSignal;
}

interface Lease {
  name: string;
  holder: string;
  lost: AbortController;
  deadline?: NodeJS.Timeout;
}

/** Renews all of a node's leases with one statement, however many it holds. */
class Renewal {
  readonly #leases = new Set<Lease>();
  #timer: NodeJS.Timeout | undefined;
  #renewing: Promise<void> | undefined;

  constructor(
    private readonly sql: Sql,
    private readonly durationMs: number,
  ) {}

  add(lease: Lease, asked: number): void {
    this.#leases.add(lease);
    this.#extend(lease, asked);
    this.#timer ??= setInterval(() => {
      this.#renewing ??= this.#renew().finally(() => (this.#renewing = undefined));
    }, this.durationMs / 3);
  }

  remove(lease: Lease): void {
    this.#leases.delete(lease);
    clearTimeout(lease.deadline);
    if (this.#leases.size > 0) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  #extend(lease: Lease, asked: number): void {
    clearTimeout(lease.deadline);
    lease.deadline = setTimeout(() => lease.lost.abort(), asked + this.durationMs - performance.now());
  }

  async #renew(): Promise<void> {
    const leases = [...this.#leases];
    const column = (field: 'name' | 'holder') => textArray(leases.map((lease) => lease[field]));
    const asked = performance.now();
    const rows = await this.sql
      .query<{ holder: string }>(RENEW, [column('name'), column('holder'), this.durationMs])
      .catch(() => undefined);
    // If the database cannot be asked, the deadlines decide.
    if (!rows) return;
    const renewed = new Set(rows.map(({ holder }) => holder));
    for (const lease of leases.filter((lease) => this.#leases.has(lease))) {
      if (renewed.has(lease.holder)) this.#extend(lease, asked);
      else lease.lost.abort();
    }
  }
}

const renewals = new WeakMap<Sql, Map<number, Renewal>>();

function renewalFor(sql: Sql, durationMs: number): Renewal {
  const byDuration = renewals.get(sql) ?? new Map<number, Renewal>();
  const renewal = byDuration.get(durationMs) ?? new Renewal(sql, durationMs);
  renewals.set(sql, byDuration.set(durationMs, renewal));
  return renewal;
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
  const lease: Lease = { name, holder: randomUUID(), lost: new AbortController() };
  const asked = performance.now();
  if ((await sql.query(CLAIM, [name, lease.holder, durationMs])).length === 0) return undefined;
  const renewal = renewalFor(sql, durationMs);
  renewal.add(lease, asked);
  const stop = () => lease.lost.abort();
  signal?.addEventListener('abort', stop);
  if (signal?.aborted) stop();
  try {
    return { result: await work(lease.lost.signal) };
  } finally {
    signal?.removeEventListener('abort', stop);
    renewal.remove(lease);
    // An unreleased lease expires by itself.
    await sql.query('DELETE FROM lease WHERE name = $1 AND holder = $2', [name, lease.holder]).catch(() => {});
  }
}
