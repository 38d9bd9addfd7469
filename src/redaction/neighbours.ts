import { isRecord } from '../catalog/json.js';
import { NOT_LETTERS, wordsOf } from './format-1/keys.js';
import { CREDENTIAL_HOLDER, CREDENTIAL_TYPE } from './format-1/redactor.js';
import type { KeyJudge } from './keys.js';
import { type Naming, type Role, roleOf } from './roles.js';
import { ENTRIES, isSetting, NUMBERS, PLAIN, SECRET, type Secrecy, WORDS } from './secrecy.js';

/**
 * What a record stands for:
 * - `credential`: a password, key or token, which is in its `value`.
 * - `store`: a secret in a vault, whose `data` is secret under any key.
 */
export type Subject = 'credential' | 'store' | undefined;

/** What is known about a value from its surroundings. */
export interface Place {
  key: string;
  secrecy: Secrecy;
  subject: Subject;
  /** Marks a list of names and values: Node's raw headers, or one `[name, value]` entry of a list. */
  alternates: boolean;
  /** For a list of values, the list of their names that stands beside it. */
  columns: unknown[] | undefined;
}

/** A key, and the place that it makes in a record which says nothing more. */
export interface Field extends Place {
  role: Role | undefined;
}

export interface FieldJudge {
  field(key: string): Field;
  naming(key: string): Naming;
  keys: KeyJudge;
}

export function fieldOf(key: string, keys: KeyJudge): Field {
  return {
    key,
    secrecy: keys.secrecyOf(key),
    subject: undefined,
    alternates: key === 'rawHeaders',
    columns: undefined,
    role: keys.isKept(key) ? undefined : roleOf(key),
  };
}

const MAX_HINT_LENGTH = 256;
/** In a larger record, a text and a value seldom belong together. */
const MAX_HINTING_FIELDS = 10;
const STORE = /_secrets?(?:_(?:version|list|value|entry))?$/;
const CREDENTIAL = /_(?:password|credential|token|(?:api|access|private|secret|signing)_?key)s?$/;
const DEED = /_(?:get|list|create|update|delete|change|reset|rotate|revoke|read|view|reveal|access)_(?!key|token)/;
const HOUSEKEEPING = /^\/metadata\/|(?:period|interval|rotation|tags|labels)$/i;
/** "Enforce a strong password" is the title of a switch. */
const SENTENCE = /^(?:\S{1,32} ){3}/;

/** A variable can hold a secret under any name, so only a value from a closed list is known to be none. */
const isSwitch = (value: unknown) => typeof value === 'string' && isSetting(value);

/** What a type such as `secret`, `ApiKey` or `AWS::SecretsManager::Secret` says about its records. */
export function subjectOf(type: string): Subject {
  if (!/secret|password|credential|token|key/i.test(type)) return undefined;
  const words = wordsOf(type, NOT_LETTERS);
  if (DEED.test(words)) return undefined;
  return STORE.test(words) ? 'store' : CREDENTIAL.test(words) ? 'credential' : undefined;
}

/** What the fields of one record say about those of its keys that have a role. */
export class Neighbours {
  subject: Subject;
  columns: unknown[] | undefined;
  /** From a label, as in `{ name: 'Authorization', value }`. It holds for everything inside the value. */
  #labelled = PLAIN;
  /** From the name of a changed field. It also holds for a `diff` or the like. */
  #changed = PLAIN;
  /** From any other text that reads like a secret's name. It holds only for a single value. */
  #hinted = PLAIN;
  readonly #takesHints: boolean;
  readonly #isHolder: boolean;

  constructor(
    private readonly record: Record<string, unknown>,
    private readonly place: Place,
    private readonly judge: FieldJudge,
  ) {
    this.subject = place.subject;
    this.#isHolder = 'value' in record && CREDENTIAL_HOLDER.test(place.key);
    const keys = Object.keys(record);
    this.#takesHints = keys.length <= MAX_HINTING_FIELDS;
    for (const key of keys) {
      const value = record[key];
      const naming = judge.naming(key);
      if (naming === 'nothing') continue;
      if (typeof value === 'string') this.#read(key, naming, value);
      else if (value === true && naming === 'mark') this.#hinted = SECRET;
      else if (key === 'objectRef' && isRecord(value) && value.resource === 'secrets') this.subject = 'store';
      else if (naming === 'field' || naming === 'label') this.#readStructured(key, naming, value);
    }
  }

  /** A label can be a path as a list, or a record with a name. Any other list labels a list of values. */
  #readStructured(key: string, naming: Naming, value: unknown): void {
    if (Array.isArray(value) && key !== 'path') {
      this.columns = value;
      return;
    }
    const label = Array.isArray(value) ? value.at(-1) : isRecord(value) ? value.name : undefined;
    if (typeof label === 'string') this.#read(key, naming, label);
  }

  #read(key: string, naming: Naming, text: string): void {
    if (naming === 'kind') {
      if (key === 'type' && CREDENTIAL_TYPE.test(text)) this.#labelled |= SECRET;
      if (text === 'SecureString') this.#hinted = SECRET;
      this.subject = subjectOf(text) ?? this.subject;
    } else if (naming === 'field' || naming === 'label') {
      const secrecy = this.judge.keys.secrecyOf(text);
      this.#labelled |= secrecy !== PLAIN && SENTENCE.test(text) ? secrecy & ~WORDS : secrecy;
      if (naming === 'field') this.#changed |= secrecy;
      const namesPart = naming === 'field' || (key === 'path' && 'op' in this.record);
      if (this.place.subject && namesPart && this.#describes(text)) this.subject = undefined;
    } else if (this.#takesHints && text.length <= MAX_HINT_LENGTH && !text.includes(' ')) {
      const secrecy = this.judge.keys.secrecyOf(text);
      if (secrecy & NUMBERS && this.judge.keys.secrecyOf(key) === PLAIN) this.#hinted |= secrecy & ~WORDS;
    }
  }

  /** A change to the description of a secret is no secret. */
  #describes(part: string): boolean {
    if (/^\/?(?:string)?data\b/i.test(part)) return false;
    return HOUSEKEEPING.test(part) || this.judge.keys.inherited(part, SECRET) === PLAIN;
  }

  /** The secrecy that the record adds to one of its fields. */
  secrecyOf({ key, role }: Field, value: unknown): Secrecy {
    if (role === 'wrapper') return /^(?:diff|changes?)$/i.test(key) ? this.#changed : PLAIN;
    const labelled = this.#isHolder && !isSwitch(value) ? SECRET | this.#labelled : this.#labelled;
    if (labelled === PLAIN && this.#hinted === PLAIN && !this.subject) return PLAIN;
    const isSingle = typeof value !== 'object' || (Array.isArray(value) && !value.some(isRecord));
    if (role === 'answer') return isSingle ? labelled : PLAIN;
    if (role === 'content') {
      if (this.subject === 'store' && /data$/i.test(key)) return SECRET | ENTRIES;
      return isSingle ? labelled | (this.subject ? SECRET : PLAIN) : PLAIN;
    }
    // These are as often a sender and a receiver.
    const isAddress = /^(?:from|to)$/i.test(key);
    if (this.subject && !isAddress && (isSingle || /value$/i.test(key))) {
      const secrecy = typeof value === 'number' ? NUMBERS : SECRET;
      return labelled | secrecy | (this.subject === 'store' ? ENTRIES : PLAIN);
    }
    return labelled | (isSingle && !isAddress ? this.#hinted : PLAIN);
  }
}
