import pg from 'pg';

export async function withPool<T>(config: pg.PoolConfig, work: (pool: pg.Pool) => Promise<T>): Promise<T> {
  // `end` resolves before the sockets have closed, so dropping the database can still reach them as an error.
  const pool = new pg.Pool(config).on('error', () => {});
  return work(pool).finally(() => pool.end());
}
