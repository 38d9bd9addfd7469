// An alert copies values from the event that raised it, often without anything that says whose they are.

import { isDeepStrictEqual } from 'node:util';
import { shownText } from '../../alerts/alert-event.js';
import { fieldValue } from '../../alerts/fields.js';
import { ALERT_ACTION } from '../../catalog/actions.js';
import { isRecord, type Json, type JsonObject } from '../../catalog/json.js';
import { asText, at } from '../../catalog/payload-values.js';
import type { StoredEvent } from '../../log/stored-event.js';
import { type Erasable, erasableOf, NO_DETAILS } from '../../log/tree/recomputed-leaf.js';
import type { Subject } from '../subject.js';
import { remainsOf } from './remains.js';
import { ERASED, fold } from './text-search.js';

const OF_ACTOR = /^(?:user|userId|userEmail|ip|userAgent|resourceName|summary|data\..*)$/s;
const OF_RESOURCE = /^(?:resourceId|resourceName|summary|data\..*)$/s;
const OF_IMPERSONATOR = /^(?:impersonatorEmail|ip|userAgent)$/;

/** Null unless the event is an alert. */
export function triggerIdOf({ action, data }: StoredEvent): string | null {
  return action === ALERT_ACTION ? asText(at(at(data, 'trigger'), 'id')) : null;
}

/** The alert's details without the copies of what the trigger loses. The trigger may have been purged or erased. */
export function withoutCopies(
  alert: StoredEvent,
  stored: StoredEvent | undefined,
  subject: Subject,
): Erasable | undefined {
  const { data } = alert;
  if (alert.action !== ALERT_ACTION || !isRecord(data)) return undefined;
  const { group, trigger } = data;
  if (!isRecord(group) || !isRecord(trigger)) return undefined;

  const { userId, userEmail, resourceId } = trigger;
  const isBy = userId === subject.id || (userId == null && subject.addresses.has(fold(asText(userEmail) ?? '')));
  const isAbout = stored
    ? subject.isResourceOf(stored)
    : resourceId === subject.id && subject.claimed.names.has(fold(asText(group.resourceName) ?? ''));
  const remains = stored && remainsOf(stored, subject);
  const left = remains && { ...stored, ...(remains.kept ?? NO_DETAILS) };
  const valueLeft = (field: string): Json | undefined => {
    if ((isBy && OF_ACTOR.test(field)) || (isAbout && OF_RESOURCE.test(field))) return ERASED;
    if (!stored && group.impersonatorId === subject.id && OF_IMPERSONATOR.test(field)) return ERASED;
    if (!stored || !left) return undefined;
    const value = read(left, field);
    if (isDeepStrictEqual(value, read(stored, field))) return undefined;
    return value ?? ERASED;
  };

  let { description } = alert;
  const blanked = (values: JsonObject, isInDescription: boolean) =>
    Object.fromEntries(
      Object.entries(values).map(([field, value]) => {
        const rest = value === null ? undefined : valueLeft(field);
        if (rest === undefined) return [field, value];
        const shown = (field === 'user' && asText(userEmail)) || shownText(value);
        if (isInDescription) description &&= replaceShown(description, `${field} `, shown, shownText(rest));
        return [field, rest];
      }),
    );
  const kept = { ...data, group: blanked(group, true), trigger: blanked(trigger, false) };
  return { ...erasableOf(alert), description, data: kept };
}

function read(event: StoredEvent, field: string): Json {
  return fieldValue({ ...event, user: null, created: 0, received: 0, wanted: '' }, field);
}

/** A value that was cut short or redacted is not found, and then the rest of the sentence goes. */
function replaceShown(description: string, label: string, shown: string, rest: string): string {
  if (description.includes(label + shown)) return description.replaceAll(label + shown, () => label + rest);
  const start = description.indexOf(` ${label}`, description.indexOf(' for '));
  return start < 0 ? description : `${description.slice(0, start)} ${label}${ERASED}`;
}
