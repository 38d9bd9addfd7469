import { quote } from '../../foundation/errors.js';
import { type Extent, entriesOf, findExtent } from './json-extent.js';
import { carriedKey, isListKey, JsonShapes } from './json-shapes.js';
import type { Mapping } from './mapping.js';
import type { BadRow, Row } from './row.js';
import type { TextCursor } from './text-cursor.js';

/** A list of events, or an object around one. */
interface Container {
  kind: 'list' | 'object';
  line: number;
  /** In an object, the key whose value comes next. */
  key?: string;
  /** In an object, the member that may be one event, or a list of them under any name. In GraphQL's `data`, all may. */
  carries?: string | typeof ALL | undefined;
  /** Whether a row, a problem or a reply's list has turned up in it. */
  fruitful: boolean;
}

const ALL = Symbol('all');
const MAX_DEPTH = 8;
/** Includes the record separator of JSON text sequences and the end-of-file mark of DOS. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it looks for
const TOKEN = /[^\s,:\x1a\x1e]/;

const SCALAR = /^(null|true|false|-?\d[\d.eE+-]*)\s*([,\]]|$)/;
/** What follows an object that is only a cell, or whose closing brace came too early. */
const MORE_OF_THE_LINE = /^[ \t]*(?:[;|]|,?[ \t]*["\w\\])/;
const ACTION_KEY = /"action_?(type)?"\s*:/i;

const NOT_AN_EVENT = 'This is neither an event nor a list of events.';
const PROBLEMS = { broken: 'This is not valid JSON.', unfinished: 'The file ends in the middle of this row.' };

/**
 * Reads any run of JSON values: one event a line, lists, API replies, and those one after another. Only an event is
 * ever parsed whole; what is around the events is walked, so it can be of any size.
 */
export class JsonRows {
  #open: Container[] = [];
  /** Of the line that the cursor is on. */
  #indent = 0;

  readonly #shapes: JsonShapes;

  constructor(
    private readonly cursor: TextCursor,
    mapping: Mapping,
  ) {
    this.#shapes = new JsonShapes(mapping);
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Row | BadRow> {
    while (await this.#toNextToken()) {
      // An object that has not proved to be a reply may be a damaged event, so a problem in it is told at its start.
      const inner = this.#open.slice(this.#open.findLastIndex(({ kind }) => kind === 'list') + 1);
      const suspect = inner.find(({ fruitful }) => !fruitful);
      const row = await this.#step();
      if (!row) continue;
      this.#bearFruit();
      yield suspect && 'problem' in row ? { ...row, line: Math.min(row.line, suspect.line) } : row;
    }
    if (this.#open.length > 0 && !this.cursor.cutOff) {
      yield { line: this.cursor.line, problem: 'The file ends before its JSON does, so events may be missing.' };
    }
  }

  async #toNextToken(): Promise<boolean> {
    const { cursor } = this;
    await cursor.need(1024);
    const gap = cursor.take(Math.max(0, cursor.text.search(TOKEN)));
    const lineStart = Math.max(gap.lastIndexOf('\n'), gap.lastIndexOf('\r')) + 1;
    if (lineStart > 0) this.#indent = gap.length - lineStart;
    await cursor.skipTo(TOKEN);
    return cursor.text !== '';
  }

  async #step(): Promise<Row | BadRow | undefined> {
    const { cursor } = this;
    const { line } = cursor;
    const token = cursor.text[0];
    const parent = this.#open.at(-1);
    if (token === ']' || token === '}') return this.#close();
    if (parent?.kind === 'object' && parent.key === undefined) return this.#readKey(parent);

    const key = parent?.key;
    if (parent) parent.key = undefined;
    const isCarried = key === undefined || parent?.carries === key;
    if (token === '[' && (isCarried || isListKey(key))) return this.#enter('list');
    if (token === '{') return this.#readObject(key, isCarried || parent?.carries === ALL);
    if (!parent) return this.#skipDamage(NOT_AN_EVENT);

    if (token === '[' || token === '"') {
      const { end } = await findExtent(cursor);
      if (typeof end !== 'number') return this.#skipUnreadable(end);
      const value = cursor.take(end);
      if (value.includes('{') && key === 'errors') {
        return { line, problem: 'This reply reports errors, so events may be missing from it.' };
      }
      if (token === '[' && ACTION_KEY.test(value)) return this.#leaveOut(line, key);
      // A key has no place in a list, so this is the rest of a damaged event, and the objects in it are no events.
      if (parent.kind === 'list' && /^\s*:/.test(cursor.text)) return this.#skipDamage(PROBLEMS.broken);
    } else if (parent.kind === 'list' && !SCALAR.test(cursor.text)) {
      return this.#skipDamage(PROBLEMS.broken);
    } else {
      await cursor.skipTo(/[,\]}\r\n]/);
    }
    return parent.kind === 'list' ? { line, problem: NOT_AN_EVENT } : undefined;
  }

  async #readObject(key: string | undefined, mayBeEvent: boolean): Promise<Row | BadRow | undefined> {
    const { cursor } = this;
    const { line } = cursor;
    const extent = await findExtent(cursor);
    const { end, members } = extent;
    if (this.#shapes.isEvent(members)) {
      if (mayBeEvent) return this.#readEvent(extent);
      if (typeof end !== 'number') return this.#skipUnreadable(end);
      cursor.take(end);
      return this.#shapes.hasAction(members) ? this.#leaveOut(line, key) : undefined;
    }
    const isFlat = members.length > 1 && members.every(({ holds }) => holds === 'other');
    if (isFlat && key === undefined && typeof end === 'number') return this.#readEvent(extent);
    // Of a damaged object we do not know all the keys, so it may be an event itself.
    if (!mayBeEvent || end === 'broken' || end === 'unfinished') return this.#enter('object');
    return this.#enter('object', key === 'data' || this.#open.at(-1)?.carries === ALL ? ALL : carriedKey(members));
  }

  #leaveOut(line: number, key: string | undefined): BadRow {
    return {
      line,
      problem: `${quote(key)} holds an action, but is part of something that is neither an event nor a known reply. If that is the event, name its columns with --map.`,
    };
  }

  async #readKey(parent: Container): Promise<BadRow | undefined> {
    const { cursor } = this;
    const { end } = cursor.text[0] === '"' ? await findExtent(cursor) : { end: 'broken' as const };
    if (typeof end === 'number') {
      parent.key = cursor.take(end).slice(1, -1);
      return undefined;
    }
    if (cursor.text[0] !== '{' || cursor.line === parent.line) return this.#skipUnreadable(end);
    // The object was cut short, and this is the next one.
    this.#open = this.#open.filter(({ line }) => line < parent.line);
    return { line: parent.line, problem: PROBLEMS.broken };
  }

  async #readEvent({ end, members }: Extent): Promise<Row | BadRow | undefined> {
    const { line } = this.cursor;
    if (typeof end !== 'number') return this.#skipUnreadable(end);
    await this.cursor.need(end + 64);
    const after = this.cursor.text.slice(end, end + 64);
    if (this.#open.length === 0 && MORE_OF_THE_LINE.test(after)) return this.#skipDamage(PROBLEMS.broken);
    try {
      const entries = entriesOf(this.cursor.take(end), members);
      return { line, length: end, names: entries.map(([name]) => name), values: entries.map(([, value]) => value) };
    } catch {
      // The parser's own message quotes the text, which may hold a secret.
      return { line, problem: PROBLEMS.broken };
    }
  }

  async #enter(kind: Container['kind'], carries?: Container['carries']): Promise<BadRow | undefined> {
    if (this.#open.length >= MAX_DEPTH) return this.#skipDamage(NOT_AN_EVENT);
    // A reply may well be empty. A record that merely has a list, such as `items`, must not pass for one.
    if (kind === 'list' && this.#open.at(-1)?.carries !== undefined) this.#bearFruit();
    this.#open.push({ kind, line: this.cursor.line, carries, fruitful: kind === 'list' });
    this.cursor.take(1);
    return undefined;
  }

  #close(): BadRow | undefined {
    this.cursor.take(1);
    const closed = this.#open.pop();
    const isMember = this.#open.at(-1)?.kind === 'object';
    return closed && !closed.fruitful && !isMember ? { line: closed.line, problem: NOT_AN_EVENT } : undefined;
  }

  #bearFruit(): void {
    for (const container of this.#open) container.fruitful = true;
  }

  async #skipUnreadable(end: Exclude<Extent['end'], number>): Promise<BadRow | undefined> {
    const { cursor } = this;
    const row = await this.#skipDamage(end === 'too long' ? `This row ${cursor.tooLong}.` : PROBLEMS[end]);
    // The cut has a report of its own.
    return cursor.cutOff && cursor.text === '' ? undefined : row;
  }

  /** Brackets can no longer be trusted, so the layout says where the next row starts. */
  async #skipDamage(problem: string): Promise<BadRow> {
    const { cursor } = this;
    const { line } = cursor;
    const indent = this.#indent;
    const isIndented = /^\{[ \t]*[\r\n]/.test(cursor.text);
    const sharesLine = this.#open.some((container) => container.line === line);
    this.#open = this.#open.filter((container) => container.line < line);
    do await cursor.skipTo(/[\r\n]/);
    while (isIndented && (await this.#toNextToken()) && this.#indent > indent);
    if (isIndented && cursor.text[0] === '}' && this.#indent === indent) cursor.take(1);
    return { line, problem: sharesLine ? `${problem} The rest of the line was left out.` : problem };
  }
}
