import { parseJson } from '../../ingest/json-text.js';
import type { TextCursor } from './text-cursor.js';

export interface Extent {
  /** Its length, or why it has none. */
  end: number | 'broken' | 'unfinished' | 'too long';
  /** If it is an object, the members that were seen before that end. */
  members: Member[];
}

export interface Member {
  /** As written, without its quotes. */
  key: string;
  /** Where the key starts. */
  at: number;
  holds: 'object' | 'list' | 'other';
}

const code = (character: string) => character.charCodeAt(0);
const [QUOTE, BACKSLASH, COLON, COMMA, SPACE] = [code('"'), code('\\'), code(':'), code(','), code(' ')];
const [OPEN_OBJECT, CLOSE_OBJECT, OPEN_LIST, CLOSE_LIST] = [code('{'), code('}'), code('['), code(']')];
const [LF, CR] = [code('\n'), code('\r')];

/** Finds the end of the object, list or string at the cursor, without moving it. JSON.parse checks the rest. */
export async function findExtent(cursor: TextCursor): Promise<Extent> {
  for (;;) {
    const extent = scan(cursor.text, Math.min(cursor.text.length, cursor.rowLimit));
    if (extent.end !== 'unfinished') return extent;
    if (cursor.text.length > cursor.rowLimit) return { ...extent, end: 'too long' };
    if (cursor.ended) return extent;
    // Doubling keeps the repeated scans linear.
    await cursor.need(Math.min(cursor.text.length * 2, cursor.rowLimit + 1));
  }
}

export function scan(text: string, length: number): Extent {
  const closers: number[] = [];
  const members: Member[] = [];
  let previous = COLON;
  for (let at = 0; at < length; at++) {
    const current = text.charCodeAt(at);
    if (current <= SPACE) continue;
    if (current === QUOTE) {
      const start = at;
      for (at++; at < length; at++) {
        const inner = text.charCodeAt(at);
        if (inner === QUOTE) break;
        if (inner === BACKSLASH) at++;
        else if (inner === LF || inner === CR) return { end: 'broken', members };
      }
      if (at >= length) break;
      const isKey = closers.length === 1 && closers[0] === CLOSE_OBJECT && previous !== COLON;
      if (isKey) members.push({ key: text.slice(start + 1, at), at: start, holds: 'other' });
    } else if (current === OPEN_OBJECT || current === OPEN_LIST) {
      // This is how a row that was cut short shows: the next one starts where no value can.
      const fits = closers.at(-1) === CLOSE_LIST ? previous === COMMA || previous === OPEN_LIST : previous === COLON;
      if (!fits) return { end: 'broken', members };
      const member = closers.length === 1 ? members.at(-1) : undefined;
      if (member) member.holds = current === OPEN_OBJECT ? 'object' : 'list';
      closers.push(current === OPEN_OBJECT ? CLOSE_OBJECT : CLOSE_LIST);
    } else if ((current === CLOSE_OBJECT || current === CLOSE_LIST) && closers.pop() !== current) {
      return { end: 'broken', members };
    }
    if (closers.length === 0) return { end: at + 1, members };
    previous = current;
  }
  return { end: 'unfinished', members };
}

/** An object's members, among them those of a repeated key, of which JSON.parse keeps only the last. */
export function entriesOf(text: string, members: Member[]): [string, unknown][] {
  const entries = Object.entries(Object(parseJson(text)));
  if (entries.length === members.length) return entries;
  return members.flatMap(({ at }, index) => {
    const member = text.slice(at, members[index + 1]?.at).trimEnd();
    return Object.entries(Object(parseJson(`{${member.slice(0, -1)}}`)));
  });
}
