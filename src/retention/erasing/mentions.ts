import { isRecord, type Json, type JsonObject } from '../../catalog/json.js';
import { asId } from '../../catalog/payload-values.js';
import type { Subject } from '../subject.js';
import { blank, ERASED, findAddresses, findWords, fold, isAddress } from './text-search.js';

/** These take their meaning from the key above them. */
const NEUTRAL_KEY = /^(?:ids?|before|after|from|to|old|new|values?|added|removed)$/i;
const ID_KEY = /^(?:_?id|uu?id|sub)$/i;
const USER_ID_KEY = /^user[_-]?id$/i;
const OWN_KEY = /^(?:user|person|member)$/;
/** In their own object, an address under such a key is one more of theirs. */
const CONTACT_KEY = /mail|address|alias|contact|login|name|upn|id$/i;
const EMAIL_KEY = /^(?:(?:primary[_-]?)?e?[_-]?mail(?:[_-]?address)?|userPrincipalName|alternateId)$/i;
const NAME_KEY = /^(?:(?:display|full|first|last|given|family|user)[_-]?)?name$/i;
const FIRST_NAME_KEY = /(?:first|given)[_-]?name$/i;
const LAST_NAME_KEY = /(?:last|family|sur)[_-]?name$/i;
/** `ownerName` and `ownerEmail` describe whoever `ownerId` is. */
const STEM = /^(.+?)[_-]?(?:id|e?mail|(?:display|full|first|last)?[_-]?name|ip|phone)?$/i;
/** A shorter id turns up in text by chance. */
const MIN_ID_IN_TEXT = 6;

export interface Setting {
  /** Whether the event is known to concern them, so that their name and a short id in it mean them. */
  isTied: boolean;
  /** Whether something else in the event has the same id. */
  isIdTaken: boolean;
  /** The ids of the other people whom the event is by or about. */
  others?: readonly (string | null)[];
  /** The parts of the payload that describe the other person whom the event is about. */
  profiles?: readonly unknown[];
  /** What the event calls its resource and its project. */
  labels?: readonly (string | null)[];
}

/** Blanks one person out of texts and payloads. What does not mention them comes back as it was. */
export class Mentions {
  readonly #isAmbiguous: boolean;

  constructor(
    private readonly subject: Subject,
    private readonly setting: Setting,
  ) {
    this.#isAmbiguous = subject.isAmbiguous || setting.isIdTaken;
  }

  /** For a field that describes another person. */
  addresses(text: string): string {
    return blank(text, findAddresses(text, this.subject.addresses));
  }

  text(text: string, withNames = true): string {
    const { id, idPattern, addresses, names } = this.subject;
    const { isTied } = this.setting;
    const withId = !this.#isAmbiguous && (isTied || id.length >= MIN_ID_IN_TEXT);
    return blank(text, [
      ...findAddresses(text, addresses),
      ...(withId ? findWords(text, idPattern) : []),
      ...(isTied && withNames ? findWords(text, names) : []),
    ]);
  }

  /** A payload stays an object even if it is theirs, and keeps the other people in it. */
  payload(data: Json): Json {
    if (!isRecord(data)) return this.#value(data, '', false);
    return this.#fields(data, false, this.#isTheirs(data, false, false) ? 'payload' : 'none');
  }

  #value(value: Json, key: string, meansPerson: boolean, { isItem = false, withNames = true } = {}): Json {
    if (typeof value === 'string' || typeof value === 'number') {
      if (this.#isId(value, key, meansPerson)) return ERASED;
      if (typeof value === 'number') return value;
      // One word could be a role or a state that they took for a name.
      return this.text(value, withNames && (meansPerson || /name$/i.test(key) || /[ +%]/.test(value)));
    }
    if (Array.isArray(value)) return value.map((item) => this.#value(item, key, meansPerson, { isItem: true }));
    if (!isRecord(value)) return value;
    if (!this.#isTheirs(value, meansPerson, isItem)) return this.#fields(value, meansPerson, 'none');
    const hasOthers = Object.entries(value).some(([key, item]) => this.#isAnother(key, item));
    return hasOthers ? this.#fields(value, meansPerson, 'object') : ERASED;
  }

  /** Of an object that is theirs only other people stay; of a payload, also the other things that it is about. */
  #fields(object: JsonObject, meansPerson: boolean, theirs: 'none' | 'object' | 'payload'): JsonObject {
    const entries = Object.entries(object);
    const isPerson = (key: string) => (NEUTRAL_KEY.test(key) ? meansPerson : this.subject.isPersonKey(key));
    const stems = new Set(
      entries.flatMap(([key, value]) =>
        /.(?:id|mail)$/i.test(key) && (this.#isId(value, key, isPerson(key)) || this.#isAddress(value))
          ? stemOf(key)
          : [],
      ),
    );
    // A name beside another person's id or address is that person's.
    const withNames = !entries.some(([key]) => EMAIL_KEY.test(key) || (meansPerson && ID_KEY.test(key)));
    const splitName = this.#splitName(object);
    const taken = new Set(Object.keys(object));
    let count = 1;
    return Object.fromEntries(
      entries.map(([key, value]) => {
        const isTheirKey = this.#isId(key, '', meansPerson) || this.#isAddress(key);
        const isSpared = () =>
          this.#isAnother(key, value) || (theirs === 'payload' && [value].flat().some((item) => hasKey(item, ID_KEY)));
        const describesThem = stems.size > 0 && typeof value === 'string' && stemOf(key) !== key.toLowerCase();
        const goes =
          isTheirKey ||
          splitName.includes(key) ||
          (theirs !== 'none' && !isSpared()) ||
          (describesThem && stems.has(stemOf(key)) && !/id$/i.test(key));
        const blanked = isTheirKey ? ERASED : this.text(key, false);
        // Two keys must not become one.
        let name = blanked;
        while (name !== key && taken.has(name)) name = `${blanked} ${++count}`;
        taken.add(name);
        return [name, goes ? ERASED : this.#value(value, key, isPerson(key), { withNames })];
      }),
    );
  }

  /** The keys of a first and a last name that together are theirs. */
  #splitName(object: JsonObject): string[] {
    if (!this.setting.isTied) return [];
    const keys = [FIRST_NAME_KEY, LAST_NAME_KEY].flatMap(
      (pattern) => Object.keys(object).find((key) => pattern.test(key) && typeof object[key] === 'string') ?? [],
    );
    const name = keys.map((key) => object[key]).join(' ');
    return keys.length === 2 && blank(name, findWords(name, this.subject.names)) === ERASED ? keys : [];
  }

  /** Whether a field of their object refers to somebody else, as `managerId` and `invitedBy` do. */
  #isAnother(key: string, value: Json): boolean {
    // Within their own object, a bare "user" or "userId" is one more name for them.
    const isRelation = [key, stemOf(key)].some((name) => this.subject.isPersonKey(name)) && !OWN_KEY.test(stemOf(key));
    return [value].flat().some((item) => {
      if (item === null || this.#isId(item, key, true) || this.#isAddress(item)) return false;
      if (!isRecord(item)) {
        const isOthersAddress = typeof item === 'string' && isAddress(item) && !CONTACT_KEY.test(key);
        return isRelation || isOthersAddress || this.#isOthersId(item);
      }
      return (isRelation || (hasKey(item, ID_KEY) && hasKey(item, EMAIL_KEY))) && !this.#isTheirs(item, true, false);
    });
  }

  /** Whether the object's own id or email is theirs. */
  #isTheirs(object: JsonObject, meansPerson: boolean, isItem: boolean): boolean {
    const keys = Object.keys(object);
    // Such as the record of somebody who tried to take their address.
    if (Object.entries(object).some(([key, value]) => ID_KEY.test(key) && this.#isOthersId(value))) return false;
    const isTyped = typeof object.type === 'string' && this.subject.types.includes(fold(object.type));
    // Without an id of its own, an entry in a list or an object with a name stands for the user that it refers to.
    const isNamed = keys.some((key) => NAME_KEY.test(key) && !this.#isLabel(object[key]));
    const standsForUser = !keys.some((key) => ID_KEY.test(key)) && (isItem || isNamed);
    return Object.entries(object).some(([key, value]) => {
      if (ID_KEY.test(key)) return this.#isId(value, key, meansPerson || isTyped) || this.#isAddress(value);
      if (USER_ID_KEY.test(key)) return standsForUser && this.#isId(value, key, true);
      return EMAIL_KEY.test(key) && this.#isAddress(value) && !this.setting.profiles?.includes(object);
    });
  }

  /** Whether it is the name of the event's resource or project, and not theirs as well. */
  #isLabel(value: Json | undefined): boolean {
    if (typeof value !== 'string' || this.subject.claimed.names.has(fold(value))) return false;
    return this.setting.labels?.includes(value) === true;
  }

  #isId(value: Json, key: string, meansPerson: boolean): boolean {
    if ((typeof value !== 'string' && typeof value !== 'number') || String(value) !== this.subject.id) return false;
    if (this.subject.isIdShared) return meansPerson && /ids?$/i.test(key);
    return meansPerson || !this.#isAmbiguous;
  }

  #isOthersId(value: Json): boolean {
    const id = asId(value);
    return id !== null && id !== this.subject.id && this.setting.others?.includes(id) === true;
  }

  #isAddress(value: Json): boolean {
    return typeof value === 'string' && value.includes('@') && this.subject.addresses.has(fold(value));
  }
}

/** Long keys are no field names, and would take the pattern long. */
function stemOf(key: string): string {
  return ((key.length <= 64 && STEM.exec(key)?.[1]) || key).toLowerCase();
}

function hasKey(value: Json, pattern: RegExp): boolean {
  return isRecord(value) && Object.keys(value).some((key) => pattern.test(key));
}
