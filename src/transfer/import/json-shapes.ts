import { plainName } from './fields.js';
import type { Member } from './json-extent.js';
import type { Mapping } from './mapping.js';
import { isIndex } from './paths.js';

const setOf = (list: string) => new Set(list.split(/\s+/));

/** Keys that events have, and the replies around them do not. */
const EVENT_KEYS = setOf(`id sequence action actiontype created createdat uuid eventid eventtype eventname operation
  operationname verb methodname actor actorid occurredat eventtime`);
/** Where replies keep their events. */
const LIST_KEYS = setOf(`data logs events nodes edges records items entries value values results result rows auditlogs
  auditevents logentries activities`);
/** What a reply may have beside its one event or list. */
const REPLY_KEYS =
  setOf(`success ok errors extensions cursor next previouscursor nextcursor nextpagetoken nexttoken total
  totalcount count page pagesize limit offset hasmore meta links pagination pageinfo typename`);
/** A record has these too, so they mark a reply only beside `data`. */
const NOTES = setOf('message requestid apiversion');

const has = (keys: Set<string>, { key }: Member) => keys.has(plainName(key));

/** Tells an event from the objects that are around events. */
export class JsonShapes {
  readonly #actionStarts;

  constructor({ paths }: Mapping) {
    this.#actionStarts = paths.get('action')?.flatMap(({ starts }) => starts) ?? [];
  }

  isEvent(members: Member[]): boolean {
    return members.some((member) => has(EVENT_KEYS, member) || this.#isAction(member));
  }

  hasAction(members: Member[]): boolean {
    return members.some((member) => /^action(type)?$/.test(plainName(member.key)) || this.#isAction(member));
  }

  #isAction({ key, holds }: Member): boolean {
    return this.#actionStarts.some(
      ({ plain, rest }) => plain === plainName(key) && (holds !== 'list' || isIndex(rest[0]) || !isListKey(key)),
    );
  }
}

export function isListKey(key: string): boolean {
  return LIST_KEYS.has(plainName(key));
}

/** The key of the one member that an object is there to carry, if it says nothing of its own. */
export function carriedKey(members: Member[]): string | undefined {
  const hasData = members.some(({ key }) => key === 'data');
  const [only, another] = members.filter((member) => !has(REPLY_KEYS, member) && !(hasData && has(NOTES, member)));
  return another ? undefined : only?.key;
}
