// Which events of a segment can match a filter, by its slices and dictionaries.
import { Parameters, type Sql } from '../../db/sql.js';
import { type Condition, type Filter, isColumnCondition, leavesOf, readsPayload } from '../filters/condition.js';
import { filterSql } from '../filters/filter-sql.js';
import { ALL, and, type Bitmap, bitmapOf, NONE, not, or, placesFrom, SEGMENT_EVENTS } from './bitmaps.js';
import { readRunBits } from './run-bits.js';
import { type FoundTerms, findTerms } from './runs.js';
import { requirementsOf } from './search-bits.js';
import { readSlices } from './slices.js';
import { between, LISTS, type Probe, probeOf } from './terms.js';

export interface SegmentState {
  segment: number;
  /** It has slices. */
  built: boolean;
  /** Events were erased or purged since it was indexed. */
  changed: boolean;
}

interface Bounds {
  /** Holds every match. */
  possible: Bitmap;
  /** These meet all conditions that read the payload, which are the slow ones to check. */
  certain: Bitmap;
}

export interface Narrowed extends Bounds {
  /** In no other event does a condition find anything in the payload. */
  inPayload: Bitmap;
}

const UNKNOWN: Bounds = { possible: ALL, certain: NONE };

/** Segments whose bitmaps are held at a time, times the number of conditions. */
const MAX_BITMAPS = 8192;

export class Narrowing {
  /** The conditions at the top that compare a column. Their slices are combined in the database. */
  readonly #plain: Filter;
  readonly #rest: Filter;
  /** What is read from the slices; first `#plain`, if the slices can narrow it. */
  readonly #sliced: Filter[];
  /** Columns that are compared beside a payload. Where no slice narrows one, scanning it saves reading payloads. */
  readonly #beside: Condition[];
  readonly #probes = new Map<Condition, Probe & { first: number }>();
  readonly #ranges = [between(LISTS.unread, '')];

  /** A page needs few `certain` events, so with `possible` it is spared the look-ups that could only add to them. */
  constructor(
    private readonly platformId: string,
    filter: Filter,
    wanted: keyof Bounds = 'certain',
  ) {
    this.#plain = filter.filter(isColumnCondition);
    this.#rest = filter.filter((condition) => !isColumnCondition(condition));
    const leaves = this.#rest.flatMap(leavesOf);
    const needsCertain = wanted === 'certain' || filter.some(negates);
    for (const leaf of leaves) {
      const probe = probeOf(leaf);
      if (probe && (probe.complete || needsCertain))
        this.#probes.set(leaf, { ...probe, first: this.#ranges.push(...probe.ranges) - probe.ranges.length });
    }
    const isOpen = (leaf: Condition) => isColumnCondition(leaf) && !this.#probes.get(leaf)?.complete;
    const groups = [this.#plain, ...leaves.filter(isOpen).map((leaf) => [leaf])];
    this.#sliced = groups.filter((group) => requirementsOf(group).length > 0);
    this.#beside = this.#rest.filter(readsPayload).flatMap(leavesOf).filter(isOpen);
  }

  /** Whether the index can rule anything out. */
  get helps(): boolean {
    return this.#sliced.length > 0 || this.#probes.size > 0;
  }

  async of(sql: Sql, states: readonly SegmentState[]): Promise<Map<number, Narrowed>> {
    const narrowed = new Map<number, Narrowed>();
    const step = Math.ceil(MAX_BITMAPS / (this.#sliced.length + this.#ranges.length));
    for (let done = 0; done < states.length; done += step) {
      const batch = states.slice(done, done + step);
      const segments = batch.map(({ segment }) => segment);
      const groups = this.#sliced.map(requirementsOf);
      const open = batch.filter(({ built }) => !built).map(({ segment }) => segment);
      const built = segments.filter((segment) => !open.includes(segment));
      const slices = await readSlices(sql, this.platformId, built, groups);
      for (const [segment, bitmaps] of await readRunBits(sql, this.platformId, open, groups))
        slices.set(segment, bitmaps);
      const hopeful = segments.filter(
        (segment) => this.#sliced[0] !== this.#plain || slices.get(segment)?.[0] !== NONE,
      );
      const terms = this.#probes.size > 0 ? await findTerms(sql, this.platformId, hopeful, this.#ranges) : undefined;
      for (const { segment, changed } of batch) {
        const found = terms?.get(segment);
        const columns = new Map<Condition | undefined, Bounds>(
          slices.get(segment)?.map((possible, at) => [this.#sliced[at]?.[0], { possible, certain: NONE }]),
        );
        const scanned = found?.covered ? this.#beside.filter((leaf) => !columns.has(leaf)) : [];
        for (const [at, bits] of (await this.#scan(sql, segment, scanned)).entries()) {
          columns.set(scanned[at], { possible: or(bits, placesFrom(found?.covered ?? 0)), certain: bits });
        }
        const { possible, certain, inPayload } = this.#combine(columns, found);
        const erased = changed ? await this.#erased(sql, segment) : NONE;
        narrowed.set(segment, {
          possible: or(possible, erased),
          certain: and(certain, not(erased)),
          inPayload: or(inPayload, erased),
        });
      }
    }
    return narrowed;
  }

  /** `columns` has `#plain` under its first condition. */
  #combine(columns: ReadonlyMap<Condition | undefined, Bounds>, terms: FoundTerms | undefined): Narrowed {
    const unknown = terms ? or(placesFrom(terms.covered), terms.bitmaps[0] ?? NONE) : ALL;
    let inPayload: Bitmap = NONE;
    const evaluate = (condition: Condition): Bounds => {
      if ('conditions' in condition) return joined(condition.kind, condition.conditions.map(evaluate));
      if (condition.kind === 'not') {
        const { possible, certain } = evaluate(condition.condition);
        return { possible: not(certain), certain: not(possible) };
      }
      const probe = this.#probes.get(condition);
      const column = columns.get(condition) ?? UNKNOWN;
      const found = probe?.ranges.map((_, at) => terms?.bitmaps[probe.first + at] ?? NONE).reduce(and) ?? NONE;
      const possible = probe?.complete ? or(found, unknown) : column.possible;
      if (readsPayload(condition)) inPayload = or(inPayload, possible);
      return { possible, certain: or(probe?.sound ? found : NONE, column.certain) };
    };
    const parts = this.#rest.map((condition) =>
      readsPayload(condition) ? evaluate(condition) : { ...evaluate(condition), certain: ALL },
    );
    const plain = { possible: columns.get(this.#plain[0])?.possible ?? ALL, certain: ALL };
    return { ...joined('all', [plain, ...parts]), inPayload };
  }

  async #scan(sql: Sql, segment: number, leaves: readonly Condition[]): Promise<Bitmap[]> {
    if (leaves.length === 0) return [];
    return this.#places(sql, segment, (parameters) => leaves.map((leaf) => filterSql([leaf], parameters)));
  }

  async #erased(sql: Sql, segment: number): Promise<Bitmap> {
    return (await this.#places(sql, segment, () => ['erased_by IS NOT NULL']))[0] ?? NONE;
  }

  async #places(sql: Sql, segment: number, tests: (parameters: Parameters) => string[]): Promise<Bitmap[]> {
    const parameters = new Parameters();
    const start = parameters.add(segment * SEGMENT_EVENTS + 1, 'bigint');
    const lists = tests(parameters).map((test) => `json_agg(sequence - ${start}) FILTER (WHERE ${test})`);
    const [row] = await sql.query<{ places: (number[] | null)[] }>(
      `SELECT json_build_array(${lists.join(', ')}) AS places FROM audit_event
       WHERE platform_id = ${parameters.add(this.platformId, 'text')}
         AND sequence >= ${start} AND sequence < ${start} + ${SEGMENT_EVENTS}`,
      parameters.values,
    );
    return row?.places.map((places) => (places ? bitmapOf(places) : NONE)) ?? [];
  }
}

function negates(condition: Condition): boolean {
  return 'conditions' in condition ? condition.conditions.some(negates) : condition.kind === 'not';
}

function joined(kind: 'all' | 'any', parts: Bounds[]): Bounds {
  const [join, start] = kind === 'all' ? [and, ALL] : [or, NONE];
  return {
    possible: parts.reduce((bits, part) => join(bits, part.possible), start),
    certain: parts.reduce((bits, part) => join(bits, part.certain), start),
  };
}
