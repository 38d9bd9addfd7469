import type { Sql } from '../db/sql.js';
import { DeliveryError } from './outcome.js';
import { UnconfirmedMail } from './smtp.js';

const HOUR_MS = 3_600_000;

const TAKE = `
  INSERT INTO email_allowance AS allowance (platform_id, renews, used) VALUES ($1, $3, 1)
  ON CONFLICT (platform_id) DO UPDATE SET
    renews = CASE WHEN allowance.renews <= $2 THEN excluded.renews ELSE allowance.renews END,
    used = CASE WHEN allowance.renews <= $2 THEN 1 ELSE allowance.used + 1 END
  WHERE allowance.renews <= $2 OR allowance.used < $4
  RETURNING renews`;

/** Counts an email against its platform's hour, across destinations, tests and nodes, unless it surely failed. */
export async function withinAllowance(
  sql: Sql,
  platformId: string,
  maxPerHour: number,
  send: () => Promise<void>,
): Promise<void> {
  const now = Date.now();
  const [taken] = await sql.query<Allowance>(TAKE, [platformId, new Date(now), new Date(now + HOUR_MS), maxPerHour]);
  if (!taken) {
    const [spent] = await sql.query<Allowance>('SELECT renews FROM email_allowance WHERE platform_id = $1', [
      platformId,
    ]);
    const message = `The platform has sent its ${maxPerHour} emails for this hour. What waits goes in the next digest.`;
    throw new DeliveryError('UNAVAILABLE', message, spent && spent.renews.getTime() - now);
  }
  try {
    await send();
  } catch (error) {
    const giveBack = 'UPDATE email_allowance SET used = used - 1 WHERE platform_id = $1 AND renews = $2';
    if (!(error instanceof UnconfirmedMail)) await sql.query(giveBack, [platformId, taken.renews]);
    throw error;
  }
}

interface Allowance {
  renews: Date;
}
