// The syntax of `filter.query`. Saved filters hold queries, so what parses today must keep its meaning.
import { quote } from '../foundation/errors.js';
import { QueryFault } from './fault.js';
import { fieldNamed, isWordedField, nearMiss, type QueryField } from './fields.js';
import { Scanner, type Value } from './scanner.js';

export const MAX_QUERY_LENGTH = 2000;
const MAX_QUERY_TERMS = 50;
const MAX_QUERY_NESTING = 10;

/** Where a value is looked for: anywhere, in a field, or at a dotted path of the payload. */
export type Place = { in: 'text' } | { in: 'field'; field: QueryField } | { in: 'data'; path: string };

export type QueryNode =
  | { kind: 'all' | 'any'; nodes: QueryNode[] }
  | { kind: 'not'; node: QueryNode }
  | { kind: 'term'; place: Place; value: Value };

const ANYWHERE: Place = { in: 'text' };
const OR = /OR(?=[\s()]|$)/y;
const AND = /AND(?=[\s()]|$)/y;
// Two dashes start a command's flag, which is text.
const NOT = /NOT(?=[\s()]|$)|-(?!-)/y;
const NAME = /[a-z][\w.-]*:/iy;
const URL_OR_IPV6 = /[a-z][\w+.-]*:\/\/|[\da-f]{1,4}:[\da-f]{0,4}:/iy;

/** Undefined for a blank query. Throws a QueryFault. */
export function parseQuery(query: string): QueryNode | undefined {
  if (query.length > MAX_QUERY_LENGTH) {
    throw new QueryFault(MAX_QUERY_LENGTH, `a query takes ${MAX_QUERY_LENGTH} characters at most.`, 'LIMIT_EXCEEDED');
  }
  return query.trim() === '' ? undefined : new Parser(new Scanner(query)).whole();
}

class Parser {
  #terms = 0;

  constructor(private readonly scanner: Scanner) {}

  whole(): QueryNode {
    const node = this.#any(ANYWHERE, 0);
    if (this.scanner.next === ')') throw new QueryFault(this.scanner.offset, 'this bracket closes nothing.');
    return node;
  }

  #any(place: Place, depth: number): QueryNode {
    const nodes = [this.#all(place, depth)];
    while (this.scanner.take(OR)) nodes.push(this.#all(place, depth));
    return joined('any', nodes);
  }

  #all(place: Place, depth: number): QueryNode {
    const { scanner } = this;
    const nodes: QueryNode[] = [];
    do {
      nodes.push(this.#unit(place, depth));
      scanner.skipSpace();
    } while (scanner.take(AND) || !(scanner.atWordEnd || this.#isAt(OR)));
    return joined('all', nodes);
  }

  #unit(place: Place, depth: number): QueryNode {
    const { scanner } = this;
    scanner.skipSpace();
    const { offset } = scanner;
    if (depth > MAX_QUERY_NESTING) {
      throw new QueryFault(offset, `brackets and negations nest ${MAX_QUERY_NESTING} deep at most.`, 'LIMIT_EXCEEDED');
    }
    if (scanner.atWordEnd || this.#isAt(OR) || this.#isAt(AND)) {
      throw new QueryFault(
        offset,
        'a word or a field is missing here. To search for OR, AND or NOT, put it in quotes.',
      );
    }
    // In `data.balance:(-5 OR 0)` the dash is a sign.
    const negation = place.in === 'data' && this.#isAt(/-\d/y) ? undefined : scanner.take(NOT);
    if (negation === '-' && scanner.atWordEnd) {
      throw new QueryFault(offset, 'a dash must touch what it excludes. To search for a dash, put it in quotes.');
    }
    if (negation) return { kind: 'not', node: this.#unit(place, depth + 1) };
    const named = this.#place();
    if (named && place !== ANYWHERE) throw new QueryFault(offset, "a field cannot stand in another field's brackets.");
    if (named && scanner.atWordEnd)
      throw new QueryFault(scanner.offset, 'a value must follow the colon, without a space.');
    return scanner.next === '(' ? this.#group(named ?? place, depth) : this.#term(named ?? place);
  }

  #group(place: Place, depth: number): QueryNode {
    const opening = this.scanner.offset++;
    const node = this.#any(place, depth + 1);
    if (!this.scanner.take(/\)/y)) throw new QueryFault(opening, 'this bracket is never closed.');
    return node;
  }

  #term(place: Place): QueryNode {
    if (++this.#terms > MAX_QUERY_TERMS) {
      throw new QueryFault(this.scanner.offset, `a query takes ${MAX_QUERY_TERMS} terms at most.`, 'LIMIT_EXCEEDED');
    }
    return { kind: 'term', place, value: this.scanner.value() };
  }

  /** Steps over a field's name and colon. Anything else before a colon is text, such as the start of an ARN. */
  #place(): Place | undefined {
    const { scanner } = this;
    const { offset } = scanner;
    if (this.#isAt(URL_OR_IPV6)) return undefined;
    const path = scanner.take(/data\./iy) && this.#path();
    if (path) return { in: 'data', path };
    scanner.offset = offset;
    const name = scanner.take(NAME)?.slice(0, -1) ?? '';
    const field = fieldNamed(name);
    if (field) return { in: 'field', field };
    const meant = nearMiss(name);
    if (meant || isWordedField(name)) {
      const hint = meant ? `Did you mean ${quote(`${meant}:`)}?` : 'Leave the name out: a bare word looks there too.';
      const remedy = `${hint} To search for the text, put it in quotes.`;
      throw new QueryFault(offset, `${quote(name)} is not a field. ${remedy}`);
    }
    scanner.offset = offset;
    return undefined;
  }

  /** Undefined without a colon, as in the file name data.csv. */
  #path(): string | undefined {
    const { scanner } = this;
    const { offset } = scanner;
    const keys: string[] = [];
    let wildcard = false;
    do {
      const key = scanner.atQuote ? undefined : (scanner.take(/[^\s.:()]*/y) ?? '');
      wildcard ||= /[*[\]]/.test(key ?? '');
      keys.push(key ?? scanner.quoted());
    } while (scanner.take(/\./y));
    if (!scanner.take(/:/y)) return undefined;
    if (wildcard || keys.includes('')) {
      const remedy = 'A list on the way matches if any item does. Put an unusual key in quotes.';
      throw new QueryFault(offset, `a path is keys joined by dots, without indexes or stars. ${remedy}`);
    }
    return keys.join('.');
  }

  #isAt(pattern: RegExp): boolean {
    const { offset } = this.scanner;
    const found = this.scanner.take(pattern) !== undefined;
    this.scanner.offset = offset;
    return found;
  }
}

function joined(kind: 'all' | 'any', nodes: QueryNode[]): QueryNode {
  return nodes.length === 1 && nodes[0] ? nodes[0] : { kind, nodes };
}
