import { type FlatEnvelope, type Target, targetsOf } from '../catalog/envelope.js';
import type { StoredEvent } from '../log/stored-event.js';
import { escapeRegExp, fold, fragmentOf, isAddress, wordPattern } from './erasing/text-search.js';

/** An id such as 42 or admin could as well be a quantity, a role or the id of a flow. */
const AMBIGUOUS_ID = /^(?:\d{1,14}|\p{L}{1,14})$/u;
const PERSON_WORDS =
  'user|owner|actor|member|assignee|author|creator|invitee|inviter|recipient|person|manager|approver|reviewer|impersonator';
/** People choose their names, so one that looks like an id, an address or a number is not looked for. */
const PLAIN_NAME = /^\p{L}[\p{L}\p{M} .,'’-]+$/u;
/** Past this many, one scan for any address is cheaper than one for each. */
const MAX_FRAGMENTS = 20;

/** Email addresses and names, folded. */
export interface Identifiers {
  addresses: Set<string>;
  names: Set<string>;
}

/** The person to be erased. */
export class Subject {
  /** The addresses that are theirs alone, and so mean them wherever they stand. */
  readonly addresses: ReadonlySet<string>;
  /** Finds the names that are theirs alone. A name never ties an event to them: it only goes from one that is tied. */
  readonly names: RegExp | undefined;
  /** Finds the id inside a text. */
  readonly idPattern: RegExp | undefined;
  readonly isAmbiguous: boolean;
  /** Whether the id is an address that another user has. */
  readonly isIdShared: boolean;
  readonly #personKey: RegExp;

  constructor(
    readonly id: string,
    /** In lower case. */
    readonly types: readonly string[],
    /** What the directory and successful events give them. */
    readonly claimed: Identifiers,
    /** Those of `claimed` that another user has too. */
    readonly shared: Identifiers,
  ) {
    this.addresses = new Set([...claimed.addresses].filter((address) => !shared.addresses.has(address)));
    this.names = wordPattern(
      [...claimed.names].filter((name) => PLAIN_NAME.test(name) && !shared.names.has(name)),
      'i',
    );
    this.idPattern = isAddress(id) ? undefined : wordPattern([id]);
    this.isAmbiguous = AMBIGUOUS_ID.test(id);
    this.isIdShared = shared.addresses.has(fold(id));
    const words = [
      PERSON_WORDS,
      ...types.map((type) =>
        type
          .split(/[\s_.-]+/)
          .map(escapeRegExp)
          .join('[ _.-]?'),
      ),
    ];
    this.#personKey = new RegExp(`(?:${words.join('|')})s?(?:[_-]?ids?)?$|(?:^|[_-]|ed)by(?:[_-]?id)?$`, 'i');
  }

  /** Whether a payload's key says that its value is a person, as `ownerId`, `members` and `createdBy` do. */
  isPersonKey(key: string): boolean {
    return this.#personKey.test(key);
  }

  isResourceOf(event: Resource): boolean {
    return personOf(event, this.types) === this.id;
  }

  /** Whether they are the event's resource or one of its targets. */
  isObjectOf(event: Resource & FlatEnvelope): boolean {
    return this.isResourceOf(event) || targetsOf(event).some((target) => this.isTarget(target));
  }

  /** An invitation knows a person only by their address. */
  isTarget(target: Target): boolean {
    return (target.id === this.id || this.addresses.has(fold(target.id))) && isPerson(target, this.types);
  }

  /** An event that names them holds one of these. */
  fragments(): string[] {
    const addresses = this.addresses.size > MAX_FRAGMENTS ? ['@'] : [...this.addresses].map(fragmentOf);
    return [fragmentOf(this.id), ...addresses, ...(addresses.length > 0 ? ['%40', '%2540', '%252540', 'u0040'] : [])];
  }
}

type Resource = Pick<StoredEvent, 'resourceType' | 'resourceId'>;

/** The id of the person that an event is about. */
export function personOf({ resourceType, resourceId }: Resource, types: readonly string[]): string | null {
  return resourceType !== null && types.includes(foldType(resourceType)) ? resourceId : null;
}

export function isPerson({ type }: Target, types: readonly string[]): boolean {
  return types.includes(foldType(type));
}

export function peopleAmongTargets(event: FlatEnvelope, types: readonly string[]): Target[] {
  return targetsOf(event).filter((target) => isPerson(target, types));
}

/** ASCII only, as the statements that narrow the search do it. */
export function foldType(type: string): string {
  return type.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
}
