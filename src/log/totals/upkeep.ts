// Checks and rebuilds the running totals, a few days at a time. Counting and purging change the totals and what they
// count in one transaction, so every single statement must see the two agree, and no long snapshot is needed.

import type { Share } from '../../db/database.js';
import type { Sql } from '../../db/sql.js';
import { quote } from '../../foundation/errors.js';
import { readHead } from '../head.js';
import { bucketSql, DAY, EVERY_SERIES, lockPosition, TOTAL_KEY, tally, totalsOf } from './counts.js';

/** A stretch ends with the day in which it reaches this many events. */
const STRETCH_EVENTS = 50_000;

/** Whole UTC days in epoch seconds, from the first up to but without the second. */
type Stretch = [from: number, until: number];

interface WrongTotal {
  span: number;
  dimension: string;
  bucket: string;
  value: string;
  status: string;
  stored: string;
  counted: string;
}

const within = (column: string) =>
  `platform_id = $1 AND ${column} >= to_timestamp($2) AND ${column} < to_timestamp($3)`;
// "+ 0" keeps the planner on the index by time.
const COUNTED = `audit_event WHERE ${within('created')}
  AND sequence + 0 <= (SELECT sequence FROM event_count_position WHERE platform_id = $1)`;
const STORED = `event_count WHERE ${EVERY_SERIES} AND ${within('bucket')}`;

const FIRST_WRONG = `
  SELECT span, dimension, to_json(bucket) #>> '{}' AS bucket, value, status,
    sum(stored)::text AS stored, sum(counted)::text AS counted
  FROM (
    SELECT ${TOTAL_KEY}, count AS stored, 0 AS counted FROM ${STORED}
    UNION ALL SELECT ${TOTAL_KEY}, 0, count FROM (${totalsOf(COUNTED)}) total) side
  GROUP BY span, dimension, side.bucket, value, status HAVING sum(stored) <> sum(counted)
  ORDER BY side.bucket, span, dimension, value, status LIMIT 1`;

/** The first thing that is wrong with the totals, as a sentence. */
export async function findTotalsFault(sql: Sql, platformId: string, signal?: AbortSignal): Promise<string | undefined> {
  const [head] = await sql.query<{ size: number; position: number | null }>(
    `SELECT size, sequence AS position FROM log_head LEFT JOIN event_count_position USING (platform_id)
     WHERE platform_id = $1`,
    [platformId],
  );
  if (head?.position === null) return 'The position of the running totals is missing.';
  if (head && (head.position < 0 || head.position > head.size)) {
    return `The running totals claim to reach sequence ${head.position}, but the log has ${head.size} events.`;
  }
  for await (const stretch of stretchesOf(sql, platformId, signal)) {
    const wrong = await findWrongTotal(sql, platformId, stretch);
    if (!wrong) continue;
    const { span, dimension, bucket, value, status, stored, counted } = wrong;
    const period = `the ${span === DAY ? 'day' : 'quarter hour'} from ${bucket}`;
    return `The running totals are wrong: for ${dimension} ${quote(value)} with status ${quote(status)} in ${period} they have ${stored}, and the log has ${counted}.`;
  }
  return undefined;
}

/** Each stretch is replaced in one transaction, so statistics never see it empty. Appends do not wait for it. */
export async function rebuildTotals(share: Share, platformId: string, signal?: AbortSignal): Promise<void> {
  await share.sqlTransaction(async (sql) => {
    await sql.query('INSERT INTO event_count_position (platform_id) VALUES ($1) ON CONFLICT DO NOTHING', [platformId]);
    const position = (await lockPosition(sql, platformId, '')) ?? 0;
    const { size } = await readHead(sql, platformId);
    if (position >= 0 && position <= size) return;
    await sql.query('UPDATE event_count_position SET sequence = $2 WHERE platform_id = $1', [platformId, size]);
  });
  for await (const stretch of stretchesOf(share.sql, platformId, signal)) {
    if (!(await findWrongTotal(share.sql, platformId, stretch))) continue;
    await share.sqlTransaction(async (sql) => {
      await lockPosition(sql, platformId, '');
      for (const statement of [`DELETE FROM ${STORED}`, tally(COUNTED, 1)]) {
        await sql.query(statement, [platformId, ...stretch], { unhurried: true });
      }
    });
  }
}

async function findWrongTotal(sql: Sql, platformId: string, stretch: Stretch): Promise<WrongTotal | undefined> {
  const [wrong] = await sql.query<WrongTotal>(FIRST_WRONG, [platformId, ...stretch], { unhurried: true });
  return wrong;
}

/** Together they cover all time, so a total without any event is in one of them too. */
async function* stretchesOf(sql: Sql, platformId: string, signal?: AbortSignal): AsyncGenerator<Stretch> {
  for (let from = Number.NEGATIVE_INFINITY; from < Number.POSITIVE_INFINITY; ) {
    signal?.throwIfAborted();
    const [last] = await sql.query<{ day: number }>(
      `SELECT extract(epoch FROM ${bucketSql(DAY)})::float8 AS day FROM (
         SELECT created FROM audit_event WHERE platform_id = $1 AND created > to_timestamp($2)
         ORDER BY created OFFSET ${STRETCH_EVENTS} LIMIT 1) event`,
      [platformId, from],
    );
    const until = last ? last.day + DAY : Number.POSITIVE_INFINITY;
    yield [from, until];
    from = until;
  }
}
