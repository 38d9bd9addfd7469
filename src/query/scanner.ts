import { QueryFault } from './fault.js';

/** A word or a quoted text. */
export interface Value {
  offset: number;
  /** Without its quotes and its trailing star. */
  text: string;
  quoted: boolean;
  /** It ends in a star, and so matches any ending. */
  prefix: boolean;
}

/** Word processors and phones turn straight quotes into these. */
const CLOSING_QUOTES: Record<string, string> = { '"': '"', '“': '”"', '„': '“”"' };
const SPACE = /\s/;

/** Reads a query's words and quotes, from left to right. */
export class Scanner {
  offset = 0;

  constructor(private readonly query: string) {}

  /** Empty at the end. */
  get next(): string {
    return this.query.charAt(this.offset);
  }

  get atWordEnd(): boolean {
    return this.next === '' || this.next === ')' || SPACE.test(this.next);
  }

  get atQuote(): boolean {
    return Object.hasOwn(CLOSING_QUOTES, this.next);
  }

  skipSpace(): void {
    while (SPACE.test(this.next)) this.offset++;
  }

  /** Steps over a match of a sticky pattern. */
  take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.offset;
    const found = pattern.exec(this.query)?.[0];
    this.offset += found?.length ?? 0;
    return found;
  }

  value(): Value {
    const { offset, atQuote: quoted } = this;
    if (!quoted) {
      const word = this.#word();
      const prefix = word.endsWith('*');
      return { offset, text: prefix ? word.slice(0, -1) : word, quoted, prefix };
    }
    const text = this.quoted();
    const prefix = this.take(/\*/y) !== undefined;
    if (!this.atWordEnd)
      throw new QueryFault(this.offset, 'put a space after the closing quote, or write \\" for a quote in the text.');
    return { offset, text, quoted, prefix };
  }

  /** A backslash escapes only a quote and itself, so that a Windows path can be pasted. */
  quoted(): string {
    const start = this.offset;
    const closing = CLOSING_QUOTES[this.next] ?? '';
    let text = '';
    for (this.offset++; this.next !== ''; this.offset++) {
      if (closing.includes(this.next)) {
        this.offset++;
        return text;
      }
      const escaped = this.query.charAt(this.offset + 1);
      if (this.next === '\\' && escaped !== '' && `\\${closing}`.includes(escaped)) this.offset++;
      text += this.next;
    }
    throw new QueryFault(start, 'this quote is never closed.');
  }

  /** Brackets that open within a word belong to it, as they do in many URLs. */
  #word(): string {
    const start = this.offset;
    for (let open = 0; !this.atWordEnd || (this.next === ')' && open > 0); this.offset++) {
      if (this.next === '(') open++;
      if (this.next === ')') open--;
    }
    return this.query.slice(start, this.offset);
  }
}
