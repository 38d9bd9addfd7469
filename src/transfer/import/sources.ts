import { plainName } from './fields.js';

export interface Source {
  name: string;
  /** The plain names of columns that say nothing about what happened, or that this log works out for itself. */
  bookkeeping: ReadonlySet<string>;
}

const OURS = new Set(
  [
    ...['sequence', 'received', 'summary', 'name', 'recordedBy', 'recordedByName', 'imported', 'erased', 'proof'],
    ...['__typename', 'erasedBy', 'leafHash', 'salt', 'detailsDigest'],
    ...['actorErased', 'targetTypes', 'targetIds', 'targetNames'],
  ].map(plainName),
);

const source = (name: string, bookkeeping: Iterable<string>, ...signs: string[]) => ({
  name,
  bookkeeping: new Set(bookkeeping),
  signs: signs.map((sign) => sign.split(' ')),
});

/** In order. A row is from the first system of which it has every column of one sign. */
const SOURCES = [
  source('an Auditline table', [...OURS, 'size', 'address', 'search'], 'leafhash sequence recordedby'),
  source('Auditline', OURS, 'sequence received recordedby', 'sequence received summary', 'sequence typename created'),
  source('Farm', ['updatedat'], 'action createdat resourcetype resourceid actorid actorusername payload'),
  source('FlowMaestro', [], 'actiontype createdat userid resourcetype resourceid status metadata'),
  source('Activepieces', ['updated'], 'action created updated platformid'),
];
const OTHER: Source = { name: 'another system', bookkeeping: new Set() };

export function sourceOf(plainNames: { has(name: string): boolean }): Source {
  return SOURCES.find(({ signs }) => signs.some((sign) => sign.every((name) => plainNames.has(name)))) ?? OTHER;
}

export function isOwn({ bookkeeping }: Source): boolean {
  return bookkeeping.has('proof');
}

export function isOwnExport(names: readonly string[]): boolean {
  return sourceOf(new Set(names.map(plainName))).name === 'Auditline';
}
