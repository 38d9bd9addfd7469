import { settle } from '../mask.js';
import { remembered } from '../remembered.js';
import { redactAssignments } from './assignments.js';
import { redactFormats } from './formats.js';
import { createKeyClassifier, type Secrecy } from './keys.js';

/** Most of a payload is ids, enum values and times, which are too short or too regular to hold a secret. */
export const HARMLESS = /^(?:[\w.-]{0,14}|[\d:.TZ+-]*)$/;
const SEPARATOR = /[:=]/;

/** Keys whose meaning comes from a neighbour, as in `{ name: 'Authorization', value }` or a record of a change. */
const CARRIER = /^(?:(?:old|new|previous|current|default)_?)?values?$|^(?:before|after|old|new|from|to|props)$/i;
const NAMING_KEYS = ['name', 'Name', 'key', 'Key', 'header', 'field', 'path'];
/** The `value` of these records is a credential, under keys that each integration chooses. */
export const CREDENTIAL_HOLDER = /(?:connection|variable)s?$/i;
export const CREDENTIAL_TYPE = /^(?:(?:CLOUD_|PLATFORM_)?OAUTH2|SECRET_TEXT|BASIC_AUTH|CUSTOM_AUTH)$/;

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

  function pass(value: string): string {
    const result = redactFormats(value);
    return SEPARATOR.test(result) ? redactAssignments(result, secrecyOf) : result;
  }

  const text = (value: string) => (HARMLESS.test(value) ? value : settle(value, pass));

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
