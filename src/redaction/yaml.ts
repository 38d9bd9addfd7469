import { takesSecret } from './assignments.js';
import { matchAt } from './format-1/value-span.js';
import type { KeyJudge } from './keys.js';
import { REDACTED } from './mask.js';
import { ENTRIES, hidesText, NUMBERS, PLAIN, SECRET, type Secrecy } from './secrecy.js';

const OPENS_BLOCK = /:(?: {0,8}| {1,8}[|>&#].{0,200})\r?\n/;
const DOCUMENT_START = /(?=\n---)/;
const KUBERNETES_SECRET = /^ {0,8}(?:- )?kind: ["']?Secret["']?\r?$/m;
const KUBERNETES_DATA = /^(?:data|stringData)$/;
/** The indent, the dash of a list item, a key, and the rest of a line that is not empty. */
const LINE = /^( *)(- +)?(?:["']?([\w./-]{1,128})["']?:(?: +|$))?(.*)/gm;
/** What may follow a key whose value is below it: an anchor, the mark of a text, a comment. */
const BLOCK_HEAD = /^(?:&[\w-]{1,64} {0,8})?([|>][\d+-]{0,2} {0,8})?(?:# .*)?$/;
const QUOTED = /^(["']).*\1$/;
const LITERAL = /^(?:true|false|null|~|\[\]|\{\})$/;
const NUMBER = /^-?[\d.]+$/;
/** The line after the `value` of a list item, where the label comes second. */
const LABEL_BELOW = /\r?\n {1,64}(?:name|key): {1,8}["']?([\w./-]{1,128})["']?\r?$/my;
/** Without quotes, a value runs to the end of its line or to a comment. */
const SEVERAL_WORDS = /^[^\s"'[{#&*!$<][^\s]* +[^\s#]/;

interface Block {
  indent: number;
  key: string;
  secrecy: Secrecy;
  isText: boolean;
}

/** Replaces the values that YAML puts on the lines below a secret key. One word on the key's own line is an assignment. */
export function redactYamlBlocks(text: string, keys: KeyJudge): string {
  if (!OPENS_BLOCK.test(text)) return text;
  return text
    .split(DOCUMENT_START)
    .map((document) => (OPENS_BLOCK.test(document) ? redactDocument(document, keys) : document))
    .join('');
}

function redactDocument(text: string, keys: KeyJudge): string {
  const isSecret = KUBERNETES_SECRET.test(text);
  const blocks: Block[] = [];
  let result = '';
  let copied = 0;
  LINE.lastIndex = 0;
  for (let line = LINE.exec(text); line; line = LINE.exec(text)) {
    const end = line.index + line[0].length;
    LINE.lastIndex = end + 1;
    const spaces = line[1]?.length ?? 0;
    if (spaces === line[0].length || (line[0][spaces] === '#' && !blocks.at(-1)?.isText)) continue;

    // A list may stand at the indent of its key.
    const dash = line[2]?.length ?? 0;
    while ((blocks.at(-1)?.indent ?? -1) >= spaces + Math.min(dash, 1)) blocks.pop();
    const around = blocks.at(-1);
    const key = around?.isText ? undefined : line[3];
    const value = around?.isText ? line[0].slice(spaces) : (line[4] ?? '');
    let secrecy = around?.secrecy ?? PLAIN;
    if (key !== undefined) secrecy = keys.inherited(key, secrecy);
    if (key === 'value' && dash > 0) secrecy |= keys.secrecyOf(matchAt(LABEL_BELOW, text, end)?.[1] ?? '');
    if (key !== undefined && SEVERAL_WORDS.test(value) && takesSecret(keys.secrecyOf(key))) secrecy |= SECRET;

    const head = key === undefined ? null : BLOCK_HEAD.exec(value);
    if (key !== undefined && head) {
      secrecy |= isSecret && KUBERNETES_DATA.test(key) ? SECRET | ENTRIES : keys.secrecyOf(key);
      blocks.push({ indent: spaces + dash, key, secrecy, isText: head[1] !== undefined && secrecy !== PLAIN });
    } else if (secrecy !== PLAIN && hides(value, secrecy, key ?? around?.key ?? '')) {
      result += text.slice(copied, end - value.length) + REDACTED;
      copied = end;
    }
  }
  return copied === 0 ? text : result + text.slice(copied);
}

function hides(value: string, secrecy: Secrecy, key: string): boolean {
  if (LITERAL.test(value) || (!(secrecy & NUMBERS) && NUMBER.test(value))) return false;
  return hidesText(QUOTED.test(value) ? value.slice(1, -1) : value, secrecy, key);
}
