import { ALERT_ACTION } from '../catalog/actions.js';
import type { Transaction } from '../db/database.js';
import type { Sql } from '../db/sql.js';
import { badInput, quote } from '../foundation/errors.js';
import type { Destination } from '../generated/prisma/client.js';
import type { Condition, Filter } from '../log/filters/condition.js';
import { parseFilter } from '../log/filters/filter.js';
import { loadFilter } from '../log/filters/saved-filter.js';
import { fence } from './fence.js';
import { KIND_NAMES, KINDS, kindOf } from './kinds/kinds.js';

/**
 * What a destination gets: its own filter, and the alerts of the rules that name it. One that people read is spared
 * the alerts of rules that name only others. A stream is not, since it is meant to be complete.
 */
export async function routedFilter(sql: Sql, destination: Destination): Promise<Filter> {
  const own = parseFilter(loadFilter(destination.filter));
  // A rule fences the destinations that it names.
  if (!destination.fenced || own.length === 0) return own;
  const rules = await sql.query<{ id: string; named: boolean }>(
    `SELECT id, $2 = ANY(destination_ids) AS named FROM alert_rule WHERE platform_id = $1
     AND EXISTS (SELECT FROM destination d WHERE d.platform_id = $1 AND d.id = ANY(destination_ids))`,
    [destination.platformId, destination.id],
  );
  const here = rules.filter(({ named }) => named);
  const elsewhere = kindOf(destination).forPeople ? rules.filter(({ named }) => !named) : [];
  const kept: Condition[] = elsewhere.length > 0 ? [...own, { kind: 'not', condition: alertsOf(elsewhere) }] : [...own];
  return here.length > 0 ? [{ kind: 'any', conditions: [{ kind: 'all', conditions: kept }, alertsOf(here)] }] : kept;
}

function alertsOf(rules: { id: string }[]): Condition {
  const conditions: Condition[] = [
    { kind: 'oneOf', field: 'action', values: [ALERT_ACTION] },
    { kind: 'oneOf', field: 'resourceId', values: rules.map(({ id }) => id) },
  ];
  return { kind: 'all', conditions };
}

/** Call it with the head row locked, when a rule's destinations change. Those concerned then read the rules again. */
export async function reroute(
  transaction: Transaction,
  platformId: string,
  before: readonly string[],
  after: readonly string[],
): Promise<void> {
  if (before.length === after.length && before.every((id) => after.includes(id))) return;
  const { destination } = transaction.prisma;
  for (const id of after.filter((id) => !before.includes(id))) {
    if ((await destination.count({ where: { platformId, id } })) === 0) {
      throw badInput(`destinationIds: there is no destination ${quote(id)}. The destinations query lists them.`);
    }
    await fence(transaction, platformId, id);
  }
  const forPeople = KIND_NAMES.filter((name) => KINDS[name].forPeople);
  await destination.updateMany({
    where: { platformId, OR: [{ id: { in: [...before, ...after] } }, { kind: { in: forPeople } }] },
    // The epoch keeps a run with the old filter from saving a position past an alert.
    data: { revision: { increment: 1 }, epoch: { increment: 1 } },
  });
}

/** For a destination that is being deleted. */
export async function removeRoutes(transaction: Transaction, { platformId, id }: Destination): Promise<void> {
  const changed = await transaction.sql.query(
    `UPDATE alert_rule SET destination_ids = array_remove(destination_ids, $2)
     WHERE platform_id = $1 AND $2 = ANY(destination_ids) RETURNING id`,
    [platformId, id],
  );
  if (changed.length > 0) await reroute(transaction, platformId, [id], []);
}
