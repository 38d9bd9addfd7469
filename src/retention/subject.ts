import type { Json } from '../catalog/json.js';
import type { StoredEvent } from '../log/stored-event.js';

// Starts only where an address can start, which keeps the scan linear and "nada@" from matching "ada@".
const ADDRESSES = /(?<![\p{L}\p{N}_.%+'-])[\p{L}\p{N}_.%+'-]+@[\p{L}\p{N}-]+(?:\.[\p{L}\p{N}-]+)*/gu;
const ONE_ADDRESS = /^[^\s@]+@[^\s@]+$/;
/** An id such as 42 or admin could as well be a quantity, a role or the id of a flow. */
const AMBIGUOUS_ID = /^(?:\d{1,14}|\p{L}{1,14})$/u;
const PERSON_KEY =
  /(?:user|owner|actor|member|assignee|author|creator|invitee|inviter|recipient|person)s?(?:[_-]?ids?)?$|[_-]by$|^by$|edby$/i;
/** These take their meaning from the key above them. */
const NEUTRAL_KEY = /^(?:ids?|before|after|from|to|old|new|values?)$/i;
/** Past this many, one scan for any address is cheaper than one for each. */
const MAX_FRAGMENTS = 20;

/** The person to be erased: tells the events that name them from those that only look as if they did. */
export class Subject {
  readonly #emails: Set<string>;
  readonly #isAmbiguous: boolean;

  constructor(
    readonly id: string,
    emails: readonly string[],
  ) {
    const candidates = [id, ...emails].map((email) => email.trim().toLowerCase());
    this.#emails = new Set(candidates.filter((email) => ONE_ADDRESS.test(email)));
    this.#isAmbiguous = AMBIGUOUS_ID.test(id);
  }

  /** An event that names them holds one of these, whatever the letter case and however JSON escapes the rest. */
  fragments(): string[] {
    const names = [this.id, ...(this.#emails.size > MAX_FRAGMENTS ? ['@'] : this.#emails)];
    const longest = (runs: string[]) => runs.reduce((best, run) => (run.length > best.length ? run : best), '');
    return names.map((name) => longest(name.split(/[^\w@.+-]/)).toLowerCase());
  }

  /** For an event that is neither by nor about them. */
  isNamedIn({ userId, userEmail, userName, resourceName, description, data }: StoredEvent): boolean {
    const actorEmail = userEmail?.trim().toLowerCase();
    const isOthers = userId !== null && userId !== this.id;
    if (!isOthers && actorEmail !== undefined && this.#emails.has(actorEmail)) return true;
    // An address that has passed to another user means that user in their own events.
    const isTheirs = (address: string) => this.#emails.has(address) && address !== actorEmail;
    const hasAddress = (text: string) => {
      if (!text.includes('@')) return false;
      const lower = text.toLowerCase();
      if (isTheirs(lower.trim())) return true;
      for (const [found] of lower.matchAll(ADDRESSES)) if (isTheirs(found.replace(/^['.]+/, ''))) return true;
      return false;
    };
    const names = (value: Json, meansPerson: boolean): boolean => {
      if (typeof value === 'string' || typeof value === 'number') {
        const text = String(value);
        return (text === this.id && (meansPerson || !this.#isAmbiguous)) || hasAddress(text);
      }
      if (typeof value !== 'object' || value === null) return false;
      if (Array.isArray(value)) return value.some((item) => names(item, meansPerson));
      return Object.entries(value).some(
        ([key, item]) =>
          names(key, meansPerson) || names(item, NEUTRAL_KEY.test(key) ? meansPerson : PERSON_KEY.test(key)),
      );
    };
    return (
      [userName, resourceName, description].some((text) => text !== null && hasAddress(text)) || names(data, false)
    );
  }
}
