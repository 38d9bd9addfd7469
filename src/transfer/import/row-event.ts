import { isRecord } from '../../catalog/json.js';
import { isGiven } from '../../ingest/fields.js';
import type { Column, Columns, Found } from './columns.js';
import { joinImpersonator, shapeEnvelope, targetsInTable } from './envelope-values.js';
import { type Choice, type FieldOptions, readFields } from './field-values.js';
import { FIELDS, type Field, type Fields, plainName } from './fields.js';
import { type Outcome, readOutcome } from './outcome.js';
import { unpacked } from './paths.js';
import type { Row } from './row.js';
import { isOwn, sourceOf } from './sources.js';

export interface EventOptions extends FieldOptions {
  /** Whether `data` is to say which platform the row had where it came from. */
  keepsPlatform?: boolean | undefined;
  /** The platform's setting. */
  inferEnvelope: boolean;
}

export interface Reading extends Pick<Outcome, 'doubt'> {
  /** It names no platform, so it goes to the caller's. */
  event: Fields;
  /** Where each field was read. */
  origins: [field: keyof Fields, found: Found][];
  /** The columns that went into `data`. */
  kept: Column[];
}

/** The line that holds the place of a purged event in an export. */
export function isPurgedStub({ names, values }: Row): boolean {
  return values[names.indexOf('purged')] === true && names.includes('proof') && !names.includes('action');
}

/** Every column ends up in a field or in `data`, unless it is the bookkeeping of a system that we know. */
export function readEvent(columns: Columns, options: EventOptions): Reading {
  const source = sourceOf(columns);
  const choices = readFields(columns, options);
  const isMeant = (field: Field) => options.mapping.paths.has(field) || (isOwn(source) && !options.lenient);
  shapeEnvelope(choices, isMeant, options.inferEnvelope || isOwn(source));
  const event: Fields = {};
  const origins: Reading['origins'] = [];
  const taken = new Set<Column>();
  for (const [field, { cutAt = Number.POSITIVE_INFINITY }] of FIELDS) {
    const choice = choices.get(field);
    if (!choice) continue;
    if (field !== 'platformId' && choice.value !== null) event[field] = choice.value;
    const isCut = typeof choice.value === 'string' && choice.value.length > cutAt;
    const isKept = isCut || (field === 'platformId' && options.keepsPlatform && !isOwn(source));
    for (const found of choice.from) {
      if (choice.value !== null) origins.push([field, found]);
      if (found.whole && !isKept) taken.add(found.column);
    }
    for (const { column, whole } of choice.empty) if (whole) taken.add(column);
  }
  joinImpersonator(event);
  const targets = isOwn(source) && targetsInTable(columns);
  if (targets) event.targets ??= targets;

  const { status, read, doubt } = readOutcome(columns, options.mapping);
  if (status) event.status = status;
  for (const found of read) {
    origins.push(['status', found]);
    // Any other word, such as "denied", says more than the status does.
    if (found.whole && typeof found.value === 'string' && found.value.trim().toUpperCase() === status) {
      taken.add(found.column);
    }
  }

  const times = new Set(choices.get('created')?.from.map(({ value }) => value));
  const kept = columns.all.filter((column) => {
    if (taken.has(column)) return false;
    const name = plainName(column.name);
    if ((name === 'updated' || name === 'updatedat') && times.has(column.value)) return false;
    const isEmpty = !isGiven(column.value) && (columns.cells !== undefined || name === 'status');
    return !isEmpty && !source.bookkeeping.has(name);
  });
  if (kept.length > 0) event.data = withColumns(choices.get('data'), kept, columns);
  return { event, origins, kept, doubt };
}

/** The payload keeps its place and its keys, which the catalogue and `changes` go by. */
function withColumns(payload: Choice | undefined, kept: Column[], { cells }: Columns): object {
  const value = payload?.value ?? null;
  const [origin] = payload?.from ?? [];
  const own = isRecord(value) ? value : {};
  const names = new Set(kept.map(({ name }) => name));
  const freeName = freeNames((name) => Object.hasOwn(own, name) || names.has(name));
  const entries = kept.map((column): [string, unknown] => {
    const name = Object.hasOwn(own, column.name) ? freeName(column.name) : column.name;
    return [name, cells ? unpacked(column.value) : column.value];
  });
  if (origin?.whole && value !== null && !isRecord(value)) entries.unshift([origin.column.name, value]);
  return { ...own, ...joined(entries) };
}

/** Puts underscores before a name until it is free. Each name is tried once, even among a, _a, __a and so on. */
function freeNames(isTaken: (name: string) => boolean): (name: string) => string {
  const known = new Map<string, string>();
  return (start) => {
    const tried: string[] = [];
    let name = start;
    for (; !known.has(name) && isTaken(name); name = `_${name}`) tried.push(name);
    const free = known.get(name) ?? name;
    for (const each of tried) known.set(each, free);
    return free;
  };
}

/** Columns of one name become a list under it. */
function joined(entries: [string, unknown][]): object {
  const values = new Map<string, unknown[]>();
  for (const [name, value] of entries) if (!values.get(name)?.push(value)) values.set(name, [value]);
  return Object.fromEntries([...values].map(([name, all]) => [name, all.length === 1 ? all[0] : all]));
}
