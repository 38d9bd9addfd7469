import { isActorKept, type StoredEvent } from '../stored-event.js';
import { addressKey } from './address.js';
import type { Condition, Filter, Needle } from './condition.js';
import { foldLetters, spaced } from './folding.js';
import { isScalar, numberIn, scalarsOf, scalarText, valuesAt } from './payload.js';
import { TEXT_FIELDS, WORDED } from './text-fields.js';

// Followers share their events, and so this work.
const spacedTexts = new WeakMap<StoredEvent, string>();

export function matches(filter: Filter, event: StoredEvent): boolean {
  return filter.every((condition) => holds(condition, event));
}

function holds(condition: Condition, event: StoredEvent): boolean {
  switch (condition.kind) {
    case 'all':
      return matches(condition.conditions, event);
    case 'any':
      return condition.conditions.some((part) => holds(part, event));
    case 'not':
      return !holds(condition.condition, event);
    case 'oneOf': {
      const value = event[condition.field];
      return value !== null && condition.values.includes(value);
    }
    case 'family':
      return (
        condition.values.includes(event.action) || condition.prefixes.some((prefix) => event.action.startsWith(prefix))
      );
    case 'address': {
      // `ip` has our spelling of the address; PostgreSQL's differs for a few.
      const key = event.address !== null && event.ip !== null && addressKey(event.ip);
      return key !== false && condition.ranges.some(({ keys }) => key >= keys[0] && key <= keys[1]);
    }
    case 'from':
      return event.created >= condition.time;
    case 'until':
      return event.created <= condition.time;
    case 'actorKept':
      return isActorKept(event);
    case 'word':
      return event.search.includes(condition.word);
    case 'words':
      return spacedTextOf(event).includes(spacedNeedle(condition));
    case 'field':
      return TEXT_FIELDS[condition.field].of(event).some((text) => text !== null && fits(text, condition));
    case 'value':
      return valuesAt(event.data, condition.path).some(
        (value) => isScalar(value) && fits(scalarText(value), condition),
      );
    case 'present':
      return valuesAt(event.data, condition.path).some((value) => value !== null);
    case 'number':
      return valuesAt(event.data, condition.path).some((value) => {
        const number = condition.orText || typeof value === 'number' ? numberIn(value) : undefined;
        return number !== undefined && number >= condition.least && number <= condition.most;
      });
  }
}

export function spacedNeedle({ text, prefix }: Needle): string {
  return prefix ? spaced(text).slice(0, -1) : spaced(text);
}

function fits(text: string, needle: Needle): boolean {
  return needle.prefix ? foldLetters(text).startsWith(needle.text) : foldLetters(text) === needle.text;
}

/** Two spaces lie between two texts, so no phrase runs from one into the next. */
function spacedTextOf(event: StoredEvent): string {
  let text = spacedTexts.get(event);
  if (text === undefined) {
    const texts = new Set([...WORDED.of(event), ...scalarsOf(event.data).map(scalarText)]);
    text = [...texts].map((each) => spaced(foldLetters(each ?? ''))).join('');
    spacedTexts.set(event, text);
  }
  return text;
}
