import type { Sql } from '../db/sql.js';

export interface DeliveryHold {
  /** Events after this sequence have yet to reach the destination. */
  position: number;
  destinationId: string;
  destinationName: string;
}

/**
 * The active destination that is furthest behind, if the platform has any. One that is failing, or waiting for its
 * plan, is active; a paused one is not. A set-aside event counts only while it is marked to be sent again.
 */
export async function deliveryHold(sql: Sql, platformId: string): Promise<DeliveryHold | undefined> {
  const [hold] = await sql.query<DeliveryHold>(
    `SELECT id AS "destinationId", name AS "destinationName", least(position, (
       SELECT min(sequence) - 1 FROM set_aside_event WHERE platform_id = $1 AND destination_id = d.id AND resending
     )) AS position
     FROM destination d WHERE platform_id = $1 AND NOT paused ORDER BY 3, id LIMIT 1`,
    [platformId],
  );
  return hold;
}
