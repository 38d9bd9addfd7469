// Parses, cleans and digests large batches beside the main thread. It decides nothing: whatever is not a plain batch of
// good events is left to the main thread, which then treats it like any other request.
import { isUtf8 } from 'node:buffer';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { workerData } from 'node:worker_threads';
import { isRecord } from '../../catalog/json.js';
import { serveThread } from '../../foundation/thread.js';
import type { Draft, EventContent } from '../../log/appending/draft.js';
import { refuseReservedAction, textOf, withFallback } from '../fields.js';
import { Intake, type IntakeSettings, type Names, namesWanted, type Origin, type RawEvent } from '../intake.js';
import { parseInSlices } from '../json-slices.js';
import { packDrafts } from './packed-drafts.js';
import { type InputShape, isPlain } from './plain-input.js';

export interface BatchRequest {
  id: number;
  /** Whose time it takes. */
  line: string;
  bytes: Uint8Array;
  /** The events are the whole body, or a GraphQL request's only variable. */
  place: 'body' | 'variable';
  shape: InputShape;
}

export interface ReadBatch {
  /** The body, with an empty list in place of the events. */
  rest: unknown;
  length: number;
  /** The events and their targets. */
  listItems: number;
  memory: number;
  /** What all the events give as their platform. */
  platformId: string | null;
  userIds: string[];
  projectIds: string[];
}

export interface FoundNames {
  users: Map<string, Awaited<ReturnType<Names['cachedUser']>>>;
  projects: Map<string, Awaited<ReturnType<Names['cachedProject']>>>;
}

const TURN_MS = 5;
const NO_ORIGIN: Origin = { platformId: '', recordedBy: '', recordedByName: null, imported: false };

const settings = workerData as IntakeSettings;
/** `fellBack` are those whose request id holds only if their platform turns out to infer the envelope. */
const held = new Map<number, Record<'contents' | 'fellBack', EventContent[]>>();
const lines = new Map<string, Promise<unknown>>();
const intake = new Intake(namesOf({ users: new Map(), projects: new Map() }), settings);

function namesOf({ users, projects }: FoundNames): Names {
  const find = <Entry>(entries: Map<string, Entry>, id: string) => {
    const entry = entries.get(id);
    return entry === undefined ? Promise.reject(new Error('A name was not looked up.')) : Promise.resolve(entry);
  };
  return { cachedUser: (_, id) => find(users, id), cachedProject: (_, id) => find(projects, id) };
}

/** A platform's work runs in order, and takes short turns with that of the others. */
function inTurns<Result>(line: string, work: (pause: () => Promise<void> | undefined) => Promise<Result>) {
  let until = 0;
  const pause = () =>
    performance.now() < until
      ? undefined
      : nextTurn().then(() => {
          until = performance.now() + TURN_MS;
        });
  const done = (lines.get(line) ?? Promise.resolve()).then(() => work(pause));
  const settled: Promise<unknown> = done.catch(() => {}).then(() => lines.get(line) === settled && lines.delete(line));
  lines.set(line, settled);
  return done;
}

function eventsIn(body: unknown, place: BatchRequest['place']): unknown {
  if (place === 'body') return body;
  if (!isRecord(body)) return undefined;
  const { query, operationName, variables, ...others } = body;
  // The main thread would not take the batch from any other request, and may lack the stack to receive what that holds.
  if (typeof query !== 'string' || typeof (operationName ?? '') !== 'string' || Object.keys(others).length > 0)
    return undefined;
  const [only, other] = isRecord(variables) ? Object.values(variables) : [];
  return other === undefined ? only : undefined;
}

const methods = {
  read: ({ id, line, bytes, place, shape }: BatchRequest) =>
    inTurns(line, async (pause): Promise<ReadBatch | undefined> => {
      if (!isUtf8(bytes)) return undefined;
      const text = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString();
      const slices = parseInSlices(text, settings.limits);
      let step = slices.next();
      for (; !step.done; step = slices.next()) await pause();
      const { value: rest, memory } = step.value;
      const list = eventsIn(rest, place);
      if (!Array.isArray(list) || list.length === 0 || list.length > settings.limits.batchEvents) return undefined;

      const events: RawEvent[] = list.splice(0);
      const contents: EventContent[] = [];
      const fellBack: EventContent[] = [];
      for (const event of events) {
        if (!isPlain(event, shape) || event.platformId !== events[0]?.platformId) return undefined;
        refuseReservedAction(event);
        const inferred = withFallback(event);
        const content = intake.read(inferred, NO_ORIGIN);
        contents.push(content);
        if (inferred !== event) fellBack.push(content);
        const paused = pause();
        if (paused) await paused;
      }
      const platformId = textOf(events[0]?.platformId, 'platformId');
      held.set(id, { contents, fellBack });
      const listItems = contents.reduce((sum, { targetIds }) => sum + 1 + (targetIds?.length ?? 0), 0);
      return { rest, length: events.length, listItems, memory, platformId, ...namesWanted(contents) };
    }),

  finish: (id: number, line: string, origin: Origin, inferEnvelope: boolean, found: FoundNames) =>
    inTurns(line, async (pause) => {
      const batch = held.get(id);
      if (!batch) throw new Error('The batch is no longer held.');
      held.delete(id);
      if (!inferEnvelope) for (const content of batch.fellBack) content.requestId = null;
      const names = namesOf(found);
      const drafts: Draft[] = [];
      for (const content of batch.contents) {
        drafts.push(await intake.complete(Object.assign(content, origin), true, names));
        const paused = pause();
        if (paused) await paused;
      }
      return packDrafts(drafts);
    }),

  drop: (id: number) => held.delete(id),
};
export type BatchThread = typeof methods;

// Single events and pages, which someone is waiting for, come first.
serveThread(methods, 5);
