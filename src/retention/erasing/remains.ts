// What an erasure leaves of one event. docs/erasure.md has these rules as a table.

import { isDeepStrictEqual } from 'node:util';
import { namesOrNull, targetsOf } from '../../catalog/envelope.js';
import { at } from '../../catalog/payload-values.js';
import { summarizeApplicationEvent } from '../../catalog/summary.js';
import { isRemovalRecord } from '../../integrity/removal.js';
import type { StoredEvent } from '../../log/stored-event.js';
import { DETAIL_FIELDS, type Erasable, erasableOf, NO_DETAILS } from '../../log/tree/recomputed-leaf.js';
import { isPerson, peopleAmongTargets, personOf, type Subject } from '../subject.js';
import { claimsIn } from './claims.js';
import { Mentions } from './mentions.js';
import { blank, ERASED, findAddresses, findWords, fold, wordPattern } from './text-search.js';

export type Relation = 'BY' | 'ABOUT' | 'MENTION';

export interface Remains {
  relation: Relation;
  /** Null if no details stay. */
  kept: Erasable | null;
}

const NO_ACTOR = { userEmail: null, userName: null, ip: null, userAgent: null } as const;
const ACTOR_FIELDS = Object.keys(NO_ACTOR) as (keyof typeof NO_ACTOR)[];
const TEXT_FIELDS = ['description', 'resourceName', 'projectDisplayName'] as const;
/** The service's own events about who may do what. Their payloads hold roles, scopes and times, and name nobody. */
const ACCESS_TRAIL = /^auditline\.(?:key\.|token\.|user\.upserted$)/;

/** Undefined if the event stays as it is. `copies` is its details without those copied from an event of theirs. */
export function remainsOf(event: StoredEvent, subject: Subject, copies?: Erasable): Remains | undefined {
  if (isRemovalRecord(event) || (event.erasedBy !== null && event.salt === null)) return undefined;
  const relation = relationOf(event, subject);
  const left = keptOf(event, subject, relation, copies);
  const kept = changedFields(left, null).length > 0 ? left : null;
  // Their own events are always marked, which hides them from the next holder of the id.
  const isMarked = relation !== 'BY' || event.actorErased;
  return isMarked && changedFields(event, kept).length === 0 && kept ? undefined : { relation, kept };
}

export function changedFields(event: Erasable, kept: Erasable | null): (keyof Erasable)[] {
  const after = kept ?? NO_DETAILS;
  return [...DETAIL_FIELDS, 'data' as const].filter((field) => !isDeepStrictEqual(event[field], after[field]));
}

function relationOf(event: StoredEvent, subject: Subject): Relation {
  const { userId, userEmail, userName } = event;
  const isAbout = subject.isObjectOf(event);
  if (userId === subject.id) return 'BY';
  if (userId === null) {
    // Beside their id, even an address or a name that others have too means them.
    const addresses = isAbout ? subject.claimed.addresses : subject.addresses;
    if (userEmail !== null && addresses.has(fold(userEmail))) return 'BY';
    if (isAbout && userEmail === null && userName !== null && subject.claimed.names.has(fold(userName))) return 'BY';
  }
  return isAbout ? 'ABOUT' : 'MENTION';
}

function keptOf(event: StoredEvent, subject: Subject, relation: Relation, copies?: Erasable): Erasable {
  if (!event.imported && ACCESS_TRAIL.test(event.action)) return accessTrail(event, subject, relation);
  if (relation === 'BY') return byThem(event, subject);
  if (relation === 'ABOUT') return aboutThem(event, subject);
  const isIdTaken = [event.resourceId, event.projectId, ...(event.targetIds ?? [])].includes(subject.id);
  const people = peopleAmongTargets(event, subject.types).map(({ id }) => id);
  const person = personOf(event, subject.types);
  const others = [event.userId, event.impersonatorId, person, ...people];
  const profiles = person === null ? [] : [at(event.data, 'before'), at(event.data, 'after')];
  const labels = [event.resourceName, event.projectDisplayName];
  const setting = { isIdTaken, others, profiles, labels };
  const without = (isTied: boolean) =>
    blankMentions({ ...event, ...copies }, subject, new Mentions(subject, { ...setting, isTied }));
  const isWorded = event.summary === summarizeApplicationEvent(event);
  // A summary of our own wording only repeats other fields, ids among them.
  const found = { ...without(false), ...(isWorded && { summary: event.summary }) };
  if (changedFields(event, found).length === 0 && event.impersonatorId !== subject.id) return found;
  const kept = without(true);
  // Worded again, since it may have cut an address short.
  return isWorded ? { ...kept, summary: summarizeApplicationEvent({ ...event, ...kept }) } : kept;
}

/** Who acted in their name is somebody else, and evidence. */
function byThem(event: StoredEvent, subject: Subject): Erasable {
  const mentions = new Mentions(subject, { isTied: true, isIdTaken: true });
  return { ...NO_DETAILS, ...impersonatorLeft(event, subject, mentions) };
}

function impersonatorLeft(event: StoredEvent, subject: Subject, mentions: Mentions) {
  const left = (text: string | null) => (event.impersonatorId === subject.id ? null : text && mentions.addresses(text));
  return { impersonatorEmail: left(event.impersonatorEmail), impersonatorName: left(event.impersonatorName) };
}

function targetNamesLeft(event: StoredEvent, subject: Subject, mentions: Mentions) {
  const names = targetsOf(event).map((target) => {
    if (target.name === null || subject.isTarget(target)) return null;
    return isPerson(target, subject.types) ? mentions.addresses(target.name) : mentions.text(target.name);
  });
  return namesOrNull(names);
}

function blankMentions(event: StoredEvent, subject: Subject, mentions: Mentions): Erasable {
  const kept = { ...erasableOf(event), data: mentions.payload(event.data) };
  for (const field of ACTOR_FIELDS) kept[field] &&= mentions.addresses(kept[field]);
  for (const field of [...TEXT_FIELDS, 'summary'] as const) kept[field] &&= mentions.text(kept[field]);
  // The address and the browser are those of whoever was at the keyboard.
  if (event.impersonatorId === subject.id) Object.assign(kept, { ip: null, userAgent: null });
  return {
    ...kept,
    ...impersonatorLeft(event, subject, mentions),
    targetNames: targetNamesLeft(event, subject, mentions),
  };
}

function aboutThem(event: StoredEvent, subject: Subject): Erasable {
  const own = claimsIn(event, subject.types).filter(({ id }) => id === subject.id);
  const isResource = subject.isResourceOf(event);
  const labels = targetsOf(event).flatMap((target) => (subject.isTarget(target) ? fold(target.name ?? '') : []));
  if (isResource) labels.push(fold(event.resourceName ?? ''));
  const addresses = new Set([...subject.claimed.addresses, ...own.flatMap((claim) => claim.addresses)]);
  const names = namePattern([...subject.claimed.names, ...own.flatMap((claim) => claim.names), ...labels]);
  const namesThem = (text: string) => findAddresses(text, addresses).length + findWords(text, names).length > 0;

  const mentions = new Mentions(subject, { isTied: true, isIdTaken: true });
  const kept = blankMentions({ ...event, data: {} }, subject, mentions);
  if (isResource) kept.resourceName = null;
  else if (personOf(event, subject.types) !== null)
    kept.resourceName = event.resourceName && mentions.addresses(event.resourceName);
  kept.description = event.description !== null && namesThem(event.description) ? null : event.description;
  // Without the actor, whom the wording would otherwise take for the person that it is about.
  const worded = summarizeApplicationEvent({ ...event, ...kept, ...NO_ACTOR });
  const isOwnWording = event.summary === worded || event.summary === summarizeApplicationEvent(event);
  const isReworded = isOwnWording ? changedFields(event, kept).length > 0 : namesThem(event.summary ?? '');
  return { ...kept, summary: isReworded ? worded : event.summary };
}

/** Only the name of a key is anybody's own words, so the rest of the sentence stays whatever they call themselves. */
function accessTrail(event: StoredEvent, subject: Subject, relation: Relation): Erasable {
  const mentions = new Mentions(subject, { isTied: relation !== 'MENTION', isIdTaken: false });
  const kept = erasableOf(event);
  for (const field of ACTOR_FIELDS) kept[field] &&= relation === 'BY' ? null : mentions.addresses(kept[field]);
  const name = event.resourceName;
  if (name === null) return kept;
  const isOwn = relation === 'BY';
  const plain = isOwn ? blank(name, findAddresses(name, subject.claimed.addresses)) : name;
  const text = mentions.text(plain);
  kept.resourceName = isOwn ? blank(text, findWords(text, namePattern([...subject.claimed.names]))) : text;
  if (kept.resourceName === name) return kept;
  const quoted = `"${kept.resourceName}"`;
  kept.description &&= kept.description.includes(`"${name}"`)
    ? kept.description.replace(`"${name}"`, () => quoted)
    : ERASED;
  return { ...kept, summary: summarizeApplicationEvent({ ...event, ...kept }) };
}

/** Where a text is known to concern them, a first name or a surname alone names them too. */
function namePattern(names: string[]): RegExp | undefined {
  const parts = names.flatMap((name) => [name, ...name.split(/[\s,]+/)]).filter((part) => part.length > 1);
  return wordPattern([...new Set(parts)], 'i');
}
