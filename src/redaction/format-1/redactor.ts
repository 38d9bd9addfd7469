import { redactAssignments } from './assignments.js';
import { REDACTED, redactFormats } from './formats.js';
import { createKeyClassifier, type Secrecy } from './keys.js';

const MAX_REMEMBERED_KEYS = 10_000;
const MAX_REMEMBERED_KEY_LENGTH = 100;
const MAX_PASSES = 4;

/** Most of a payload is ids, enum values and times, which are too short or too regular to hold a secret. */
const HARMLESS = /^(?:[\w.-]{0,14}|[\d:.TZ+-]*)$/;
const SEPARATOR = /[:=]/;

/** Keys whose meaning comes from a neighbour, as in `{ name: 'Authorization', value }` or a record of a change. */
const CARRIER = /^(?:(?:old|new|previous|current|default)_?)?values?$|^(?:before|after|old|new|from|to|props)$/i;
const NAMING_KEYS = ['name', 'Name', 'key', 'Key', 'header', 'field', 'path'];
/** The `value` of these records is a credential, under keys that each integration chooses. */
const CREDENTIAL_HOLDER = /(?:connection|variable)s?$/i;
const CREDENTIAL_TYPE = /^(?:(?:CLOUD_|PLATFORM_)?OAUTH2|SECRET_TEXT|BASIC_AUTH|CUSTOM_AUTH)$/;

export interface KeyVerdict {
  /** The key to store, since a key can be a secret too. */
  name: string;
  secrecy: Secrecy;
  isCarrier: boolean;
}

export interface Redactor {
  /** The text with every recognisable secret replaced. Redacting the result again changes nothing. */
  text(value: string): string;
  key(key: string): KeyVerdict;
  /** How secret the carrier keys of `record` are, given the key that the record itself is stored under. */
  carried(record: Record<string, unknown>, recordKey: string): Secrecy;
}

export function createRedactor(extraKeys: string[]): Redactor {
  const secrecyOf = remembered(createKeyClassifier(extraKeys));

  function text(value: string): string {
    if (HARMLESS.test(value)) return value;
    // A replacement can expose a boundary that another rule needs, so repeat until the text settles.
    let current = value;
    for (let pass = 0; pass < MAX_PASSES; pass++) {
      let next = redactFormats(current);
      if (SEPARATOR.test(next)) next = redactAssignments(next, secrecyOf);
      if (next === current) return current;
      current = next;
    }
    return REDACTED;
  }

  const key = remembered((original): KeyVerdict => {
    const name = text(original);
    return { name, secrecy: secrecyOf(name), isCarrier: CARRIER.test(name) };
  });

  function carried(record: Record<string, unknown>, recordKey: string): Secrecy {
    if (typeof record.type === 'string' && CREDENTIAL_TYPE.test(record.type)) return 'secret';
    if ('value' in record && CREDENTIAL_HOLDER.test(recordKey)) return 'secret';
    for (const namingKey of NAMING_KEYS) {
      const name = record[namingKey];
      const secrecy = typeof name === 'string' ? key(name).secrecy : 'plain';
      if (secrecy !== 'plain' && secrecy !== 'descriptive') return secrecy;
    }
    return 'plain';
  }

  return { text, key, carried };
}

/** Payloads repeat a few hundred keys. Starting afresh when full keeps a hit cheaper than an LRU's bookkeeping. */
function remembered<Verdict>(judge: (key: string) => Verdict): (key: string) => Verdict {
  const verdicts = new Map<string, Verdict>();
  return (key) => {
    const known = verdicts.get(key);
    if (known !== undefined) return known;
    if (key.length > MAX_REMEMBERED_KEY_LENGTH) return judge(key);
    if (verdicts.size === MAX_REMEMBERED_KEYS) verdicts.clear();
    // A slice would keep the whole text it was cut from alive.
    const copy = key.split('').join('');
    const verdict = judge(copy);
    verdicts.set(copy, verdict);
    return verdict;
  };
}
