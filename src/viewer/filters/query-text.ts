// Writing the query language, whose syntax src/query reads.
import { QueryFault } from '../../query/fault.js';
import { parseQuery, type QueryNode } from '../../query/parser.js';

export type Fault = Pick<QueryFault, 'offset' | 'problem'>;

const PLAIN_VALUE = /^(?!.*\.\.)(?!(?:OR|AND|NOT)$)[\p{L}\p{N}_][\p{L}\p{N}_.@:/+-]*$/u;
const PLAIN_KEY = /^[\p{L}\p{N}_-]+$/u;
const LONGEST_VALUE = 600;

export const quoted = (text: string) => `"${text.replace(/["\\]/g, '\\$&')}"`;

/** Matches this text. Of one that is too long for a query, or has several lines, it matches the start. */
export function valueText(text: string): string {
  const [line = ''] = /^.*/.exec(text.slice(0, LONGEST_VALUE).replace(/[\ud800-\udbff]$/, '')) ?? [];
  if (line !== text) return `${quoted(line)}*`;
  // Bare, "1.0" would find the number 1 too.
  const isOtherNumber = !Number.isNaN(Number(text)) && String(Number(text)) !== text;
  return PLAIN_VALUE.test(text) && !isOtherNumber ? text : quoted(text);
}

export function scalarText(value: string | number | boolean | null): string {
  return typeof value === 'string' ? valueText(value) : String(value);
}

/** Undefined for a place in the payload that the language cannot name. */
export function pathText(keys: readonly string[]): string | undefined {
  if (keys.length === 0 || keys.some((key) => !/^.+$/.test(key))) return undefined;
  return ['data', ...keys.map((key) => (PLAIN_KEY.test(key) ? key : quoted(key)))].join('.');
}

export function readQuery(query: string): { node?: QueryNode; fault?: Fault } {
  try {
    return { node: parseQuery(query) };
  } catch (error) {
    if (error instanceof QueryFault) return { fault: error };
    throw error;
  }
}

/** What must all hold, at the top of a query. */
export function conjuncts(query: string): QueryNode[] {
  const flatten = (node: QueryNode): QueryNode[] => (node.kind === 'all' ? node.nodes.flatMap(flatten) : [node]);
  const { node } = readQuery(query);
  return node ? flatten(node) : [];
}

/** Narrows a query by a term, such as `-ip:192.0.2.1`. The term replaces its opposite, with which nothing would match. */
export function withTerm(query: string, term: string): string {
  const opposite = term.startsWith('-') ? term.slice(1) : `-${term}`;
  const shape = (nodes: QueryNode[]) => JSON.stringify(nodes, (key, value) => (key === 'offset' ? undefined : value));
  const parts = conjuncts(query);
  const isTerm = (text: string) => (part: QueryNode) => shape([part]) === shape(conjuncts(text));
  if (parts.some(isTerm(term))) return query;
  // The same letters may also stand within quotes or brackets, so the parser has the last word.
  const cut = ` ${query} `.replace(` ${opposite} `, ' ');
  const isCutRight =
    !readQuery(cut).fault && shape(conjuncts(cut)) === shape(parts.filter((part) => !isTerm(opposite)(part)));
  const rest = (isCutRight ? cut : query).trim();
  const appended = `${rest} ${term}`.trim();
  return readQuery(appended).node?.kind === 'any' ? `(${rest}) ${term}` : appended;
}

/** The service checks values too, and gives the position in its message. */
export function faultIn(message: string | undefined): Fault | undefined {
  const [, position, problem] = /^filter\.query, at position (\d+): (.*)/s.exec(message ?? '') ?? [];
  return problem ? { offset: Number(position) - 1, problem } : undefined;
}
