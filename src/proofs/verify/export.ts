import { statSync } from 'node:fs';
import { summarizeApplicationEvent } from '../../catalog/summary.js';
import { badInput, quote } from '../../foundation/errors.js';
import { platformOfOrigin } from '../../integrity/checkpoint.js';
import { REMOVAL_ACTIONS } from '../../integrity/removal.js';
import { type HashedEvent, NO_DETAILS } from '../../log/tree/recomputed-leaf.js';
import { type CheckedEvent, checkEvent } from './event-check.js';
import { type Entry, type EventEntry, parseEntry } from './event-lines.js';
import { Fault, type Watch } from './fault.js';
import { readLines } from './file-lines.js';
import { type Anchor, LogWalk, type VerifiedLog } from './log-walk.js';
import type { Claims } from './removals.js';

export interface ExportCheck extends Watch {
  publicKeys: readonly Buffer[];
  anchor: Anchor;
  /** The export's own checkpoint, where `anchor` was saved apart from it. */
  carried?: Anchor;
}

export interface VerifiedExport extends VerifiedLog {
  /** The first erased events whose summary, which no hash covers, is not how this release would word it. */
  reworded: number[];
}

const REWORDED_SHOWN = 10;

/** Verifies an unfiltered NDJSON export without the database. Throws a Fault. */
export async function verifyExport(path: string, check: ExportCheck): Promise<VerifiedExport> {
  const { anchor, carried, signal, onProgress } = check;
  const platformId = platformOfOrigin(anchor.checkpoint.origin) ?? '';
  const walk = new LogWalk(platformId, check.publicKeys, carried ? [anchor, carried] : [anchor]);

  if (statSync(path, { throwIfNoEntry: false })?.isFile() === false) {
    throw badInput(`--file: ${path} is not a regular file. An export is read twice, so save it first.`);
  }
  for await (const record of removalRecordsIn(path, signal)) walk.removals.admit(record);

  const reworded: number[] = [];
  for await (const lines of readLines(path, signal)) {
    for (const { text, number } of lines) {
      const entry = parseEntry(text);
      if (typeof entry === 'string') {
        const hint = walk.next === 1 ? ' Only an NDJSON export, with one event on each line, can be verified.' : '';
        throw new Fault(walk.next, `line ${number} ${entry}.${hint}`);
      }
      if (entry.platformId !== platformId) {
        const owners = `is of platform ${quote(entry.platformId)}, and the checkpoint of ${quote(platformId)}`;
        throw walk.next === 1 ? badInput(`The export ${owners}.`) : new Fault(walk.next, `line ${number} ${owners}.`);
      }
      if (entry.sequence !== walk.next) {
        const cause = 'Lines were removed, added or moved, or the export was made with a filter.';
        throw new Fault(walk.next, `line ${number} has sequence ${entry.sequence} in its place. ${cause}`);
      }
      walk.add(checkedClaims(entry, text, reworded));
      walk.checkAnchors();
    }
    onProgress?.(walk.next - 1);
  }
  return { ...walk.finish('The export was cut short, or made before the checkpoint.'), reworded };
}

/** The events of a file that may be records of a purge or an erasure. */
export async function* removalRecordsIn(path: string, signal?: AbortSignal): AsyncGenerator<EventEntry> {
  for await (const lines of readLines(path, signal)) {
    for (const { text } of lines) {
      const entry = REMOVAL_ACTIONS.some((action) => text.includes(action)) && parseEntry(text);
      if (typeof entry === 'object' && 'id' in entry) yield entry;
    }
  }
}

/** Checks a line by itself, and adds its sequence to `reworded` if it belongs there. */
export function checkedClaims(entry: Entry, line: string, reworded: number[]): Claims {
  if (!('id' in entry)) return entry;
  const { keptDigest } = checkLine(entry, line);
  if (isReworded(entry) && reworded.length < REWORDED_SHOWN) reworded.push(entry.sequence);
  return keptDigest === undefined ? entry : { ...entry, keptDigest };
}

function isReworded(entry: EventEntry): boolean {
  const { wordedSummary } = entry;
  return wordedSummary !== undefined && wordedSummary !== summarizeApplicationEvent({ ...entry, ...NO_DETAILS });
}

export function checkLine(event: HashedEvent, line: string): CheckedEvent {
  try {
    return checkEvent(event);
  } catch (error) {
    if (!(error instanceof Fault) || !line.includes('\ufffd')) throw error;
    throw new Fault(event.sequence, `${error.problem} The file may have been saved in an encoding other than UTF-8.`);
  }
}
