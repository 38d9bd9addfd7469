import { AuditlineError } from '../foundation/errors.js';
import type { Limits } from '../foundation/settings.js';
import { parseJson } from './json-text.js';

const SLICE_LENGTH = 128 * 1024;
/** Far past the deepest event, which is refused by itself and so costs no other in its batch. */
const MAX_DEPTH = 20_000;
/** The bytes of memory that each takes once parsed, beyond its text. */
const MEMORY = { container: 64, string: 32, member: 8 };
const MEMORY_PER_BODY_BYTE = 10;

const [QUOTE, BACKSLASH, COMMA, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('"\\,[]{}');

/** An object or a list that the scan is inside. */
interface Open {
  isList: boolean;
  start: number;
  /** Where the last string before it starts: its key, if it is in an object. */
  keyStart: number;
  members: number;
  /** Set once a slice has ended inside it. Its members from `parsedTo` on are still to be added. */
  value?: unknown[] | Record<string, unknown>;
  parsedTo: number;
}

export interface ParsedJson {
  value: unknown;
  /** An estimate, in bytes. */
  memory: number;
}

/**
 * Like `parseJson`, but pauses after each slice, and stops at a text that would take too much memory. JSON.parse
 * cannot be interrupted, and needs seconds for 16 MB of tiny objects or distinct keys.
 */
export function* parseInSlices(
  text: string,
  limits: Pick<Limits, 'bodyBytes' | 'eventBytes'>,
  sliceLength = SLICE_LENGTH,
): Generator<void, ParsedJson> {
  const scan = new Scan(text, limits);
  while (scan.advance(sliceLength)) yield;
  return { value: scan.finish(), memory: scan.memory };
}

class Scan {
  memory: number;
  #at = 0;
  #lastString = 0;
  readonly #open: Open[] = [];
  #root: Open | undefined;

  constructor(
    private readonly text: string,
    private readonly limits: Pick<Limits, 'bodyBytes' | 'eventBytes'>,
  ) {
    this.memory = text.length;
  }

  /** Parses up to the first comma after this many characters. False at the end of the text. */
  advance(length: number): boolean {
    const { text } = this;
    const open = this.#open;
    const until = this.#at + length;
    for (let at = this.#at; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === QUOTE) {
        this.memory += MEMORY.string;
        this.#lastString = at;
        at = closingQuote(text, at);
      } else if (code === COMMA) {
        this.memory += MEMORY.member;
        const inner = open[open.length - 1];
        if (!inner) throw faultAt(at);
        inner.members++;
        if (at < until) continue;
        this.#cut(at);
        this.#at = at + 1;
        return true;
      } else if (code === OPEN_LIST || code === OPEN_OBJECT) {
        this.memory += MEMORY.container;
        if (open.length === 0 && at > 0 && !BLANK.test(text.slice(0, at))) throw faultAt(at);
        open.push({
          isList: code === OPEN_LIST,
          start: at,
          keyStart: this.#lastString,
          members: 0,
          value: undefined,
          parsedTo: at + 1,
        });
        if (open.length > MAX_DEPTH) throw tooLarge('is nested too deeply (AUDITLINE_MAX_EVENT_DEPTH). Flatten it');
      } else if (code === CLOSE_LIST || code === CLOSE_OBJECT) {
        const inner = open.pop();
        if (inner?.isList !== (code === CLOSE_LIST)) throw faultAt(at);
        if (!inner.value) continue;
        this.#add(inner, at);
        (open.at(-1) ?? inner).parsedTo = at + 1;
      }
    }
    return false;
  }

  finish(): unknown {
    const root = this.#root;
    if (!root) return parseJson(this.text);
    if (this.#open.length > 0 || !BLANK.test(this.text.slice(root.parsedTo))) throw faultAt(root.parsedTo);
    return root.value;
  }

  /** Gives each open container a value, which holds all that lies before the comma. */
  #cut(comma: number): void {
    const { bodyBytes, eventBytes } = this.limits;
    if (this.memory > bodyBytes * MEMORY_PER_BODY_BYTE)
      throw tooLarge('holds too many values for its size limit (AUDITLINE_MAX_BODY_BYTES). Send smaller batches');
    let outer: Open | undefined;
    for (const inner of this.#open) {
      if (!inner.isList && inner.members > eventBytes / 5)
        throw tooLarge('has an object with more keys than fit an event (AUDITLINE_MAX_EVENT_BYTES). Send less');
      if (!inner.value) {
        inner.value = inner.isList ? [] : {};
        if (outer) this.#attach(outer, inner);
      }
      outer = inner;
    }
    this.#root ??= this.#open[0];
    if (outer && !this.#add(outer, comma)) throw faultAt(comma);
  }

  #attach(outer: Open, inner: Open): void {
    this.#add(outer, inner.start, 'null');
    if (Array.isArray(outer.value)) outer.value[outer.value.length - 1] = inner.value;
    else
      define(
        outer.value,
        JSON.parse(this.text.slice(inner.keyStart, closingQuote(this.text, inner.keyStart) + 1)),
        inner.value,
      );
  }

  /** Parses the members up to `end`. False if the container is empty so far. */
  #add(container: Open, end: number, standIn = ''): boolean {
    const { value, isList, parsedTo, start } = container;
    const isFirst = parsedTo === start + 1;
    let members = this.text.slice(parsedTo, end) + standIn;
    container.parsedTo = end;
    if (BLANK.test(members)) return !isFirst;
    if (!isFirst) {
      const comma = members.indexOf(',');
      if (comma < 0 || !BLANK.test(members.slice(0, comma))) throw faultAt(parsedTo);
      members = members.slice(comma + 1);
      if (BLANK.test(members)) throw faultAt(end);
    }
    let parsed: Record<string, unknown> & unknown[];
    try {
      parsed = parseJson(isList ? `[${members}]` : `{${members}}`) as typeof parsed;
    } catch (error) {
      throw faultAt(end + standIn.length - members.length - 1 + Number(/position (\d+)/.exec(String(error))?.[1] ?? 1));
    }
    if (Array.isArray(value)) for (const item of parsed) value.push(item);
    else for (const key of Object.keys(parsed)) define(value, key, parsed[key]);
    return true;
  }
}

const BLANK = /^[ \t\r\n]*$/;

function closingQuote(text: string, opening: number): number {
  for (let at = text.indexOf('"', opening + 1); at >= 0; at = text.indexOf('"', at + 1)) {
    let before = at - 1;
    while (text.charCodeAt(before) === BACKSLASH) before--;
    if ((at - before) % 2 === 1) return at;
  }
  return text.length;
}

/** Assigning to __proto__ would set the prototype and lose the data. */
function define(object: unknown, key: string, value: unknown): void {
  Object.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true });
}

function faultAt(position: number): SyntaxError {
  return new SyntaxError(`Not JSON at position ${position}`);
}

function tooLarge(problem: string): AuditlineError {
  return new AuditlineError('LIMIT_EXCEEDED', `The request ${problem}.`);
}
