import { fieldNamed, type QueryField } from '../../query/fields.js';

/** The part of a query that a suggestion would replace. */
export interface Completion {
  /** Where its term starts, with any dash and field. */
  termStart: number;
  start: number;
  end: number;
  /** What it holds before the caret, without quotes. */
  typed: string;
  /** Whose value it is: a field, or a path such as `data.plan`. Undefined while it may still become a field's name. */
  of?: QueryField | `data.${string}`;
}

const WORD_OR_BRACKET = /(?:"(?:\\.|[^"\\])*"?|[^\s()"])+|[()]/g;
const PLACE = /^-?((?:"(?:\\.|[^"\\])*"|[^:"])+):/;

function placeOf(word: string): [place: Completion['of'], length: number] {
  const [head = '', name = ''] = PLACE.exec(word) ?? [];
  const place = /^data\./i.test(name) ? (`data.${name.slice(5)}` as const) : fieldNamed(name);
  return place ? [place, head.length] : [undefined, word.startsWith('-') ? 1 : 0];
}

/** Reads a query that is still being typed, which the parser would refuse. */
export function completionAt(query: string, caret: number): Completion {
  // For each open bracket, the field that it belongs to, as in `status:(failure OR`.
  const brackets: Completion['of'][] = [];
  let previous = '';
  for (const { 0: word, index } of query.matchAll(WORD_OR_BRACKET)) {
    const end = index + word.length;
    if (index >= caret) break;
    if (word === '(') brackets.push((previous.endsWith(':') ? placeOf(previous)[0] : undefined) ?? brackets.at(-1));
    else if (word === ')') brackets.pop();
    else if (end >= caret) {
      const [place, length] = placeOf(word.slice(0, caret - index));
      const typed = query.slice(index + length, caret);
      const of = place ?? brackets.at(-1);
      return { termStart: index, start: index + length, end, typed: of ? typed.replace(/^"|"$/g, '') : typed, of };
    }
    previous = word;
  }
  return { termStart: caret, start: caret, end: caret, typed: '', of: brackets.at(-1) };
}
