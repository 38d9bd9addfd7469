import type { TextCursor } from './text-cursor.js';

export interface Extent {
  /** Its length, or why it has none. */
  end: number | 'broken' | 'unfinished' | 'too long';
  /** Whether it is an object with a key that events have and the replies around them do not. */
  isEvent: boolean;
}

const EVENT_KEY = /^"(id|sequence|action[_ ]?(type)?|created[_ ]?(at)?)"$/i;
const LONGEST_EVENT_KEY = '"action_type"'.length;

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

function scan(text: string, length: number): Extent {
  const closers: number[] = [];
  let isEvent = false;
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
        else if (inner === LF || inner === CR) return { end: 'broken', isEvent };
      }
      if (at >= length) break;
      const isKey = closers.length === 1 && closers[0] === CLOSE_OBJECT && previous !== COLON;
      if (!isEvent && isKey && at - start < LONGEST_EVENT_KEY) isEvent = EVENT_KEY.test(text.slice(start, at + 1));
    } else if (current === OPEN_OBJECT || current === OPEN_LIST) {
      // This is how a row that was cut short shows: the next one starts where no value can.
      const fits = closers.at(-1) === CLOSE_LIST ? previous === COMMA || previous === OPEN_LIST : previous === COLON;
      if (!fits) return { end: 'broken', isEvent };
      closers.push(current === OPEN_OBJECT ? CLOSE_OBJECT : CLOSE_LIST);
    } else if ((current === CLOSE_OBJECT || current === CLOSE_LIST) && closers.pop() !== current) {
      return { end: 'broken', isEvent };
    }
    if (closers.length === 0) return { end: at + 1, isEvent };
    previous = current;
  }
  return { end: 'unfinished', isEvent };
}
