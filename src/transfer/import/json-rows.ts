import { parseJson } from '../../ingest/json-text.js';
import { type Extent, findExtent } from './json-extent.js';
import type { BadRow, Row } from './row.js';
import type { TextCursor } from './text-cursor.js';

/** A list of events, or an object around one. */
interface Container {
  kind: 'list' | 'object';
  line: number;
  /** In an object, the key whose value comes next. */
  key?: string;
  /** Whether an event or a list of events has turned up in it. */
  fruitful: boolean;
}

/** Where the source systems' replies and ours keep their events. */
const LIST_KEYS = new Set(['data', 'logs', 'events', 'nodes', 'edges']);
const MAX_DEPTH = 8;
/** Includes the record separator of JSON text sequences and the end-of-file mark of DOS. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it looks for
const TOKEN = /[^\s,:\x1a\x1e]/;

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

  constructor(private readonly cursor: TextCursor) {}

  async *[Symbol.asyncIterator](): AsyncGenerator<Row | BadRow> {
    while (await this.#toNextToken()) {
      const row = await this.#step();
      if (row) yield row;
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
    if (token === '[' && (key === undefined || LIST_KEYS.has(key))) return this.#enter('list');
    if (token === '{') {
      const extent = await findExtent(cursor);
      if (extent.isEvent) return this.#readEvent(extent);
      return this.#enter('object');
    }
    if (!parent) return this.#skipDamage(NOT_AN_EVENT);

    if (token === '[' || token === '"') {
      const { end } = await findExtent(cursor);
      if (typeof end !== 'number') return this.#skipUnreadable(end);
      if (cursor.take(end).includes('{') && key === 'errors') {
        parent.fruitful = true;
        return { line, problem: 'This reply reports errors, so events may be missing from it.' };
      }
    } else {
      await cursor.skipTo(/[,\]}\r\n]/);
    }
    return parent.kind === 'list' ? { line, problem: NOT_AN_EVENT } : undefined;
  }

  async #readKey(parent: Container): Promise<BadRow | undefined> {
    const { cursor } = this;
    const { end } = cursor.text[0] === '"' ? await findExtent(cursor) : { end: 'broken' as const };
    if (typeof end === 'number') {
      parent.key = cursor.take(end).slice(1, -1).toLowerCase();
      return undefined;
    }
    if (cursor.text[0] !== '{' || cursor.line === parent.line) return this.#skipUnreadable(end);
    // The object was cut short, and this is the next one.
    this.#open = this.#open.filter(({ line }) => line < parent.line);
    return { line: parent.line, problem: PROBLEMS.broken };
  }

  async #readEvent({ end }: Extent): Promise<Row | BadRow | undefined> {
    const { line } = this.cursor;
    this.#bearFruit();
    if (typeof end !== 'number') return this.#skipUnreadable(end);
    try {
      const event = Object(parseJson(this.cursor.take(end)));
      return { line, length: end, names: Object.keys(event), values: Object.values(event) };
    } catch {
      // The parser's own message quotes the text, which may hold a secret.
      return { line, problem: PROBLEMS.broken };
    }
  }

  async #enter(kind: Container['kind']): Promise<BadRow | undefined> {
    if (this.#open.length >= MAX_DEPTH) return this.#skipDamage(NOT_AN_EVENT);
    this.#open.push({ kind, line: this.cursor.line, fruitful: false });
    if (kind === 'list') this.#bearFruit();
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
