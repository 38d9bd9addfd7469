import { asId } from './payload-values.js';

const MAX_LABEL_LENGTH = 80;
/** What a producer's own string interpolation leaves of a missing value. */
const PLACEHOLDER = /^(?:undefined|null|\[object Object\])(?: (?:undefined|null))?$/;
/** Line breaks and direction overrides would let a name pose as another line of the log. */
const BREAKS = /[\s\p{Cc}\u202a-\u202e\u2066-\u2069]+/gu;
const UNTIDY = /[^ -~]|^ | $| {2}/;

/** Every verb a summary can start with, and its past tense. */
export const pastTense = {
  activate: 'Activated',
  add: 'Added',
  archive: 'Archived',
  change: 'Changed',
  connect: 'Connected',
  copy: 'Copied',
  create: 'Created',
  deactivate: 'Deactivated',
  delete: 'Deleted',
  disable: 'Disabled',
  disconnect: 'Disconnected',
  download: 'Downloaded',
  duplicate: 'Duplicated',
  enable: 'Enabled',
  execute: 'Executed',
  finish: 'Finished',
  import: 'Imported',
  invite: 'Invited',
  lock: 'Locked',
  move: 'Moved',
  publish: 'Published',
  query: 'Queried',
  register: 'Registered',
  remove: 'Removed',
  rename: 'Renamed',
  replace: 'Replaced',
  reset: 'Reset',
  restore: 'Restored',
  resume: 'Resumed',
  retry: 'Retried',
  reveal: 'Revealed',
  revoke: 'Revoked',
  save: 'Saved',
  share: 'Shared',
  'sign in': 'Signed in',
  'sign out': 'Signed out',
  'sign up': 'Signed up',
  skip: 'Skipped',
  start: 'Started',
  'stop skipping': 'Stopped skipping',
  test: 'Tested',
  transfer: 'Transferred',
  update: 'Updated',
  upload: 'Uploaded',
  verify: 'Verified',
} as const;

export type Verb = keyof typeof pastTense;

/** A sentence without its tense, which the event's status decides. Null parts are left out. */
export type Deed = readonly [verb: Verb, ...parts: (string | null)[]];

/** What an event is about. `id` and `name` are ready to print. */
export interface Subject {
  id: string | null;
  name: string | null;
  /** `flow "Invoices"`, `flow f_1` or `a flow`. */
  phrase: string;
}

export type Wording = (subject: Subject, data: unknown) => Deed;

export function shorten(text: string, length: number): string {
  // The cut may fall inside a surrogate pair, and PostgreSQL refuses half of one.
  return text.length <= length ? text : `${text.slice(0, length - 1).replace(/[\ud800-\udbff]$/, '')}…`;
}

/** A payload value as one short line, or null if it has nothing to show. */
export function label(value: unknown, length = MAX_LABEL_LENGTH): string | null {
  const line = oneLine(shorten(asId(value) ?? '', length));
  return line === '' || PLACEHOLDER.test(line) ? null : line;
}

export function oneLine(text: string): string {
  return UNTIDY.test(text) ? text.replace(BREAKS, ' ').trim() : text;
}

export function quoted(value: unknown): string | null {
  const text = label(value);
  return text && `"${text}"`;
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

export function prefixed(prefix: string, text: string | null): string | null {
  return text && `${prefix} ${text}`;
}

export function mention(noun: string, name: unknown, id?: unknown): string {
  return prefixed(noun, quoted(name) ?? label(id)) ?? `${/^(?:[aeio]|u(?!s|ni|r))/.test(noun) ? 'an' : 'a'} ${noun}`;
}

/** `knowledge_base`, `KnowledgeBase` and `KNOWLEDGE-BASE` all become `knowledge base`. */
export function inWords(identifier: string): string {
  return identifier
    .replace(/(?<=[a-z])(?=[A-Z])|[\s._:/-]+/g, ' ')
    .trim()
    .toLowerCase();
}
