import type { Sql } from '../db/sql.js';

export interface DeliveryHold {
  /** Events after this sequence have yet to reach the destination. */
  position: number;
  destinationId: string;
  destinationName: string;
}

/** The active destination that is furthest behind, if the platform has any. */
export async function deliveryHold(_sql: Sql, _platformId: string): Promise<DeliveryHold | undefined> {
  return undefined;
}
