// A full segment's search bits are stored turned on their side: one row (a slice) per search bit, with one bit per
// event. A search reads a few slices instead of every event.
import { bitsArray, Parameters, type Sql } from '../../db/sql.js';
import { BITMAP_BYTES, BITS_HEADER, type Bitmap, bitmapOf, bitsSql, NONE, SEGMENT_EVENTS, setBit } from './bitmaps.js';
import { type Requirement, SEARCH_BITS, type Searchable, setEventBits } from './search-bits.js';

/** Events read, or slices written, at a time. Each step holds up the node's requests. */
const STEP = 256;

/** Of more bits than this, half are read first, since they mostly leave nothing of a segment that lacks the word. */
const FEW_BITS = 4;

const READ = `
  SELECT sequence, date_part('epoch', created) AS seconds, action, status, project_id AS "projectId", user_id AS "userId",
    resource_type AS "resourceType", resource_id AS "resourceId", ip, address, search
  FROM audit_event WHERE platform_id = $1 AND sequence > $2 AND sequence <= $3`;

export interface Slices {
  sliceOf(bit: number): Buffer;
  /** `created` by place, for the events that exist. */
  timeAt: Map<number, number>;
}

export async function gatherSlices(sql: Sql, platformId: string, segment: number): Promise<Slices> {
  const start = segment * SEGMENT_EVENTS;
  const slices = Buffer.alloc(SEARCH_BITS * BITMAP_BYTES);
  const timeAt = new Map<number, number>();
  for (let after = start; after < start + SEGMENT_EVENTS; after += STEP) {
    const values = [platformId, after, after + STEP];
    for (const event of await sql.query<Searchable & { sequence: number; seconds: number }>(READ, values)) {
      const place = event.sequence - start - 1;
      setEventBits(event, (bit) => setBit(slices, bit * SEGMENT_EVENTS + place));
      timeAt.set(place, Math.round(event.seconds * 1000));
    }
  }
  return { sliceOf: (bit) => slices.subarray(bit * BITMAP_BYTES, (bit + 1) * BITMAP_BYTES), timeAt };
}

/** For a full segment that has no slices, and whose row is locked. */
export async function addSlices(sql: Sql, platformId: string, segment: number): Promise<void> {
  const { sliceOf, timeAt } = await gatherSlices(sql, platformId, segment);
  for (let bit = 0; bit < SEARCH_BITS && timeAt.size > 0; bit += STEP) {
    await sql.query(
      `INSERT INTO search_slice (platform_id, segment, bit, events)
       SELECT $1, $2, generate_series($3::integer, $3 + ${STEP - 1}), unnest($4::varbit[])`,
      [platformId, segment, bit, bitsArray(Array.from({ length: STEP }, (_, at) => sliceOf(bit + at)))],
    );
  }
  const { bounds, strays } = spanOf(timeAt);
  const parameters = new Parameters();
  const times = bounds.map((time) =>
    parameters.add(time === undefined ? null : new Date(time).toISOString(), 'timestamptz'),
  );
  await sql.query(
    `UPDATE search_segment SET built = true, strays = ${bitsSql(strays, parameters)},
       oldest = ${times[0]}, usual_oldest = ${times[1]}, usual_newest = ${times[2]}, newest = ${times[3]}
     WHERE platform_id = ${parameters.add(platformId, 'text')} AND segment = ${parameters.add(segment, 'integer')}`,
    parameters.values,
  );
}

/**
 * A search stops early only if segments cover different times. A few live events amid imported history, or one wrong
 * date, would stretch a segment over all of them, so such strays are told apart from the rest.
 */
function spanOf(timeAt: Map<number, number>) {
  const times = Float64Array.from(timeAt.values()).sort();
  const [low = 0, high = 0] = [0.2, 0.8].map((share) => times[Math.floor(times.length * share)]);
  const isUsual = (time: number) => time >= low - (high - low) && time <= high + (high - low);
  const strays = bitmapOf([...timeAt].filter(([, time]) => !isUsual(time)).map(([place]) => place));
  return { strays, bounds: [times[0], times.find(isUsual), times.findLast(isUsual), times.at(-1)] };
}

/** By built segment and then by group, the events that may meet all of the group's requirements. */
export async function readSlices(
  sql: Sql,
  platformId: string,
  segments: readonly number[],
  groups: readonly Requirement[][],
): Promise<Map<number, Bitmap[]>> {
  if (segments.length === 0 || groups.length === 0) return new Map();
  const parameters = new Parameters();
  const platform = parameters.add(platformId, 'text');
  const common = (bits: number[]) => `
    SELECT bit_and(events) AS events FROM search_slice
    WHERE platform_id = ${platform} AND segment = indexed.segment AND bit = ANY(${parameters.add(bits, 'smallint[]')})`;
  function allOf(bits: number[]): string {
    if (bits.length <= FEW_BITS) return `(${common(bits)})`;
    const [some = [], others = []] = [0, 1].map((side) => bits.filter((_, at) => at % 2 === side));
    return `(SELECT CASE WHEN bit_count(events) > 0 THEN events & (${common(others)}) ELSE events END
      FROM (${common(some)} OFFSET 0) half)`;
  }
  const possible = groups.map((group) =>
    group.map((alternatives) => `(${alternatives.map(allOf).join(' | ')})`).join(' & '),
  );
  // A column each, since the driver is slow to take an array apart. OFFSET 0 has each computed once.
  const rows = await sql.query<{ segment: number } & Record<`g${number}`, Buffer | null>>(
    `SELECT segment, ${groups.map((_, at) => `CASE WHEN bit_count(g${at}) > 0 THEN varbit_send(g${at}) END AS g${at}`).join(', ')}
     FROM (
       SELECT segment, ${possible.map((bits, at) => `${bits} AS g${at}`).join(', ')} FROM search_segment indexed
       WHERE platform_id = ${platform} AND built AND segment = ANY(${parameters.add(segments, 'integer[]')}) OFFSET 0) found`,
    parameters.values,
  );
  return new Map(rows.map((row) => [row.segment, groups.map((_, at) => row[`g${at}`]?.subarray(BITS_HEADER) ?? NONE)]));
}
