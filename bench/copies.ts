import { note } from './report.js';
import type { Rig } from './rig.js';

const STEP = 200_000;

/**
 * Lengthens the large platform's history with copies of its first events, each 30 days further back and with ids of
 * its own. That is several times as quick as recording them. Their hashes are wrong, so it suits only reading,
 * and the service logs that it will not sign a checkpoint.
 */
export async function addCopies(rig: Rig, events: number, copies: number): Promise<void> {
  const { rows } = await rig.pool.query(
    `SELECT column_name AS name FROM information_schema.columns WHERE table_name = 'audit_event' ORDER BY ordinal_position`,
  );
  const fresh = (id: string) => `left(md5(${id} || $4::text), length(${id}))`;
  const isRun = `resource_type = 'flow_run'`;
  const changed: Record<string, string> = {
    sequence: 'head.start + sequence - $1::bigint',
    created: `created - $3::integer * interval '30 days'`,
    id: '$4::text || id',
    resource_id: `CASE WHEN ${isRun} THEN ${fresh('resource_id')} ELSE resource_id END`,
    imported: 'true',
  };
  const statement = `
    WITH head AS (UPDATE log_head SET size = size + $2::bigint - $1::bigint WHERE platform_id = 'large' RETURNING size - ($2::bigint - $1::bigint) AS start)
    INSERT INTO audit_event SELECT ${rows.map(({ name }) => changed[name] ?? name)}
    FROM audit_event, head WHERE platform_id = 'large' AND sequence > $1::bigint AND sequence <= $2::bigint`;
  for (let copy = 1; copy <= copies; copy++) {
    for (let after = 0; after < events; after += STEP) {
      await rig.pool.query(statement, [after, Math.min(events, after + STEP), copy, `copy${copy}-`]);
    }
    note(`copy ${copy} of ${copies} at ${Math.round(process.uptime())} s`);
  }
  await rig.settle();
  await rig.pool.query('ANALYZE');
}
