import { isRecord, type Json } from '../catalog/json.js';
import { AuditlineError } from '../foundation/errors.js';
import { argumentSecrecy } from './arguments.js';
import { REDACTED } from './mask.js';
import { Neighbours, type Place } from './neighbours.js';
import { type CopyRules, copyPayload } from './payload-copy.js';
import type { Redactor } from './redactor.js';
import { isReference } from './references.js';
import {
  AWS_KEY_ID,
  ENTRIES,
  hidesNumber,
  hidesText,
  isAbsence,
  NUMBERS,
  OWNED,
  PASSWORD_KEY,
  PLAIN,
  SECRET,
  TEXT,
  WHOLE,
} from './secrecy.js';

export const ROOT: Place = { key: '', secrecy: PLAIN, subject: undefined, alternates: false, columns: undefined };

const AWS_SECRET = /^(?![a-f\d]{40})[A-Za-z0-9/+]{40}$/;
const isAwsSecret = (value: unknown) => typeof value === 'string' && value.length === 40 && AWS_SECRET.test(value);
const isAwsKeyId = (value: unknown) => typeof value === 'string' && AWS_KEY_ID.test(value);
/** In the record of an API key, `key` is the key itself if it looks generated, and otherwise a name. */
const GENERATED = /^(?=.*\d)(?=.*[a-z])[\w+/=.-]{20,512}$/;

const CREDENTIAL_FACT = /^(?:credential|key)/i;
const JSON_TEXT = /^\s{0,8}(?:\{\s{0,32}"|\[\s{0,32}["{[])/;
const MAY_NAME_SECRET = /secret|pass|pwd|token|key|credential|auth|secure|sensitive/i;
const JSON_STRING = /"[^"\\]*(?:\\.[^"\\]*)*"(\s{0,32}:)?/g;
/** Bounds the work on JSON inside text, which a payload could otherwise multiply. */
const MAX_JSON_TEXTS = 200;
const MAX_JSON_TEXT_LENGTH = 65_536;
const JSON_TEXT_LIMITS = { maxDepth: 64, maxBytes: Number.POSITIVE_INFINITY };

/** Judges each value of one payload by its key, its neighbours and its own form. */
export class PayloadRules implements CopyRules<Place> {
  hasHidden = false;
  #jsonTexts = 0;

  /** With `found`, this only collects the texts that their place makes secret. */
  constructor(
    private readonly redactor: Redactor,
    private readonly found?: Set<string>,
  ) {}

  hidesWhole({ secrecy }: Place, value: unknown): boolean {
    return this.#note((secrecy & WHOLE) !== 0 && !isAbsence(value));
  }

  hidesNumber(value: number, { secrecy }: Place): boolean {
    return this.#note(hidesNumber(value, secrecy));
  }

  text(value: string, place: Place): string {
    if (this.#note(hidesText(value, place.secrecy, place.key) && !this.#onlyDescribes(value, place))) {
      this.found?.add(value);
      return REDACTED;
    }
    if (this.found) return value;
    let result = this.redactor.text(value);
    if (result.length > 16 && JSON_TEXT.test(result)) result = this.#jsonText(result, place);
    this.#note(result !== value);
    return result;
  }

  item(item: unknown, earlier: Json[], list: Place): Place {
    const { keys } = this.redactor;
    let secrecy = list.secrecy;
    const column = list.columns?.[earlier.length];
    if (typeof column === 'string' && !Array.isArray(item)) secrecy |= keys.secrecyOf(column);
    if (earlier.length > 0) {
      const previous = earlier[earlier.length - 1];
      const isValue = list.alternates && earlier.length % 2 === 1 && typeof previous === 'string';
      secrecy |= isValue ? keys.secrecyOf(previous) : argumentSecrecy(item, earlier, keys);
      if (isAwsSecret(item) && isAwsKeyId(previous)) secrecy |= SECRET;
    }
    const alternates = list.key === 'rawHeaders' || (Array.isArray(item) && item.length === 2);
    if (secrecy === list.secrecy && alternates === list.alternates && !list.columns) return list;
    return {
      key: list.key,
      secrecy,
      subject: list.subject,
      alternates,
      columns: Array.isArray(item) ? list.columns : undefined,
    };
  }

  fields(record: Record<string, unknown>, place: Place): (key: string) => Place {
    const { field: fieldOf, keys } = this.redactor;
    let neighbours: Neighbours | undefined;
    let hasAwsKeyId: boolean | undefined;
    // The record of a key or a token has flags and times of its own. Only a password can look like one.
    const around = place.secrecy === SECRET && !PASSWORD_KEY.test(place.key) ? TEXT | NUMBERS | OWNED : place.secrecy;
    return (original) => {
      const field = fieldOf(original);
      const { key, alternates } = field;
      const value = record[original];
      let secrecy = field.secrecy | keys.inherited(key, field.role ? place.secrecy : around);
      let subject: Place['subject'];
      let columns: Place['columns'];
      if (field.role) {
        neighbours ??= new Neighbours(record, place, this.redactor);
        secrecy |= neighbours.secrecyOf(field, value);
        subject = neighbours.subject;
        if (field.role === 'value') columns = neighbours.columns;
      } else if (secrecy !== PLAIN && !(secrecy & (ENTRIES | WHOLE)) && isReference(key, value, record, place.key)) {
        secrecy = PLAIN;
      } else if (place.subject === 'credential' && key === 'key') {
        if (typeof value === 'string' && value.length <= 512 && GENERATED.test(value)) secrecy |= SECRET;
      }
      if (isAwsSecret(value)) {
        hasAwsKeyId ??= Object.values(record).some(isAwsKeyId);
        if (hasAwsKeyId) secrecy |= keys.inherited(key, SECRET);
      }
      return secrecy === field.secrecy && !subject && !columns ? field : { key, secrecy, subject, alternates, columns };
    };
  }

  /** Whether text is JSON with only facts about a credential, such as its type and id, as in Entra's change records. */
  #onlyDescribes(text: string, { secrecy }: Place): boolean {
    if (secrecy & (ENTRIES | WHOLE) || text.length > MAX_JSON_TEXT_LENGTH || !JSON_TEXT.test(text)) return false;
    const isFact = ([key, value]: [string, unknown]) =>
      typeof value !== 'object' && CREDENTIAL_FACT.test(key) && this.redactor.keys.inherited(key, SECRET) === PLAIN;
    try {
      return [JSON.parse(text)].flat().every((item) => isRecord(item) && Object.entries(item).every(isFact));
    } catch {
      return false;
    }
  }

  /** Reads text that is JSON as a payload, for the secrets that only its structure shows. Its layout stays. */
  #jsonText(text: string, place: Place): string {
    if (text.length > MAX_JSON_TEXT_LENGTH || !(place.subject || MAY_NAME_SECRET.test(text))) return text;
    if (++this.#jsonTexts > MAX_JSON_TEXTS) return text;
    const found = new Set<string>();
    try {
      const root = { ...ROOT, subject: place.subject };
      copyPayload(JSON.parse(text), new PayloadRules(this.redactor, found), root, JSON_TEXT_LIMITS);
    } catch (error) {
      if (!(error instanceof SyntaxError || error instanceof AuditlineError)) throw error;
    }
    if (found.size === 0) return text;
    const hide = (literal: string, colon?: string) =>
      !colon && found.has(JSON.parse(literal)) ? `"${REDACTED}"` : literal;
    return this.redactor.text(text.replace(JSON_STRING, hide));
  }

  #note(isHidden: boolean): boolean {
    if (isHidden) this.hasHidden = true;
    return isHidden;
  }
}
