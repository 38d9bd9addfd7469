import { entryOf } from './entries.js';
import { at, displayNameOf } from './payload-values.js';
import { type Resource, userResource } from './shapes.js';
import {
  type Deed,
  inWords,
  label,
  mention,
  pastTense,
  prefixed,
  type Subject,
  shorten,
  type Verb,
} from './wording.js';

const MAX_SUMMARY_LENGTH = 300;

export interface SummarizableEvent {
  action: string;
  data?: unknown;
  status?: string | null;
  description?: string | null;
  resourceType?: string | null;
  resourceId?: string | null;
  resourceName?: string | null;
  userEmail?: string | null;
  userName?: string | null;
}

/** The words that other applications use as an action, in either tense. */
const verbs = new Map<string, Verb>([
  ...Object.keys(pastTense)
    .filter((word): word is Verb => word in pastTense)
    .flatMap((verb) => [[verb, verb] as const, [pastTense[verb].toLowerCase(), verb] as const]),
  ['login', 'sign in'],
  ['logout', 'sign out'],
  ['signup', 'sign up'],
]);

/** One line that says what happened. Any payload is accepted, and a missing part is left out of the sentence. */
export function summarizeApplicationEvent(event: SummarizableEvent): string {
  const entry = entryOf(event.action);
  if (entry) return conjugate(entry.wording(subjectOf(event, entry.shape.resource), event.data), event.status);

  const action = label(event.action) ?? 'event';
  const description = label(event.description, MAX_SUMMARY_LENGTH);
  if (description && action.startsWith('auditline.')) return withStatus(description, event.status);

  const deed = foreignDeed(event, action);
  if (deed) return conjugate(deed, event.status);
  return withStatus(description ?? restate(event, action), event.status);
}

function subjectOf(event: SummarizableEvent, resource: Resource): Subject {
  const id = label(resource.id(event.data)) ?? label(event.resourceId);
  const actor = resource === userResource ? actorOf(event) : null;
  const name = label(resource.name(event.data)) ?? label(event.resourceName) ?? actor;
  return { id, name, phrase: mention(resource.type.replaceAll('_', ' '), name, id) };
}

function actorOf(event: SummarizableEvent): string | null {
  return label(event.userEmail) ?? label(event.userName);
}

function nameOf({ resourceName, data }: SummarizableEvent): string | null {
  return label(resourceName) ?? label(displayNameOf(at(data, 'after')) ?? displayNameOf(at(data, 'before')));
}

function nounOf(event: SummarizableEvent): string | null {
  return label(inWords(label(event.resourceType) ?? ''));
}

/** Reads an action that is a verb (`create`, `LOGIN`) or a noun and a verb (`invoice.created`). */
function foreignDeed(event: SummarizableEvent, action: string): Deed | null {
  const words = inWords(action.replace(/^auditline\./, ''));
  const split = verbs.has(words) ? -1 : words.lastIndexOf(' ');
  const verb = verbs.get(words.slice(split + 1));
  if (!verb) return null;

  const name = nameOf(event);
  if (verb.startsWith('sign ')) return [verb, prefixed('as', actorOf(event) ?? name)];

  const noun = nounOf(event);
  const actionNoun = label(words.slice(0, Math.max(split, 0)));
  // `team.member.removed` on a team did not remove the team.
  if (noun && actionNoun && noun !== actionNoun) return null;
  return [verb, mention(noun ?? actionNoun ?? 'resource', name, event.resourceId)];
}

function restate(event: SummarizableEvent, action: string): string {
  const words = label(inWords(action)) ?? 'event';
  const sentence = words.replace(/^[a-z]/, (initial) => initial.toUpperCase());
  const noun = nounOf(event);
  const name = nameOf(event);
  if (!noun && !name && !label(event.resourceId)) return sentence;
  return `${sentence}: ${mention(noun ?? 'resource', name, event.resourceId)}`;
}

function conjugate([verb, ...parts]: Deed, status: SummarizableEvent['status']): string {
  let sentence: string = pastTense[verb];
  if (status === 'FAILURE') sentence = `Failed to ${verb}`;
  if (status === 'PENDING') sentence = `Waiting to ${verb}`;
  for (const part of parts) if (part) sentence += ` ${part}`;
  return shorten(sentence, MAX_SUMMARY_LENGTH);
}

function withStatus(sentence: string, status: SummarizableEvent['status']): string {
  const suffix = status === 'FAILURE' ? ' (failed)' : status === 'PENDING' ? ' (pending)' : '';
  return shorten(sentence, MAX_SUMMARY_LENGTH - suffix.length) + suffix;
}
