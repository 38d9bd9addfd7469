import { EVENT_STATUSES, type EventStatus } from '../../catalog/status.js';
import { badInput, quote } from '../../foundation/errors.js';
import { FIELDS, type Field, plainName } from './fields.js';
import { type Path, parsePath } from './paths.js';

export interface MappingOptions {
  /** Each as FIELD=COLUMN. Several for one field are tried in turn, and `FIELD=` reads it from nowhere. */
  map?: readonly string[];
  /** Each as WORD=STATUS. */
  statusWord?: readonly string[];
}

/** `error` is no field: a value in its column makes the status FAILURE. */
export type Target = Field | 'status' | 'error';

/** What the operator has said about the columns. */
export interface Mapping {
  paths: ReadonlyMap<Target, Path[]>;
  /** The fields that were also mapped to nothing, whose columns need not exist. */
  optional: ReadonlySet<Target>;
  /** By the word in lower case. */
  words: ReadonlyMap<string, EventStatus>;
}

const TARGETS: Target[] = [...FIELDS.map(([field]) => field), 'status', 'error'];

export function parseMapping({ map = [], statusWord = [] }: MappingOptions): Mapping {
  const paths = new Map<Target, Path[]>();
  const optional = new Set<Target>();
  for (const entry of map) {
    const [, name = '', column = ''] = /^([^=]*)=(.*)$/s.exec(entry) ?? [];
    const target = TARGETS.find((target) => plainName(target) === plainName(name));
    if (!target) throw badInput(`--map: ${quote(entry)} is not FIELD=COLUMN. The fields are ${TARGETS.join(', ')}.`);
    if (!column.trim()) optional.add(target);
    paths.set(target, [...(paths.get(target) ?? []), ...(column.trim() ? [parsePath(column.trim())] : [])]);
  }
  const words = new Map<string, EventStatus>();
  for (const entry of statusWord) {
    const [, word = '', name = ''] = /^(.*)=(.*)$/s.exec(entry) ?? [];
    const status = EVENT_STATUSES.find((status) => status === name.trim().toUpperCase());
    if (!status) throw badInput(`--status-word: ${quote(entry)} is not WORD=success, WORD=failure or WORD=pending.`);
    words.set(word.trim().toLowerCase(), status);
  }
  return { paths, optional, words };
}

const USUAL = new Map<Target, Path[][]>(
  FIELDS.map(([field, { ranks = [] }]) => [
    field,
    [[field, ...(ranks[0] ?? [])], ...ranks.slice(1)].map((rank) => rank.map(parsePath)),
  ]),
);

/** Where to look for a field, the best rank first. */
export function ranksOf(field: Target, { paths }: Mapping): Path[][] {
  return paths.get(field)?.map((path) => [path]) ?? USUAL.get(field) ?? [];
}

/** The plain names of the columns in which a field can be found. */
export function columnsFor(field: Field, mapping: Mapping): Set<string> {
  return new Set(ranksOf(field, mapping).flatMap((rank) => rank.flatMap(({ starts }) => starts.map((s) => s.plain))));
}
