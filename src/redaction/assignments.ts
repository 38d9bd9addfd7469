import { ColonNames } from './colon-names.js';
import { LITERAL, NUMBER, ORDINARY_WORD } from './format-1/assignments.js';
import { matchAt, valueAt } from './format-1/value-span.js';
import type { KeyJudge } from './keys.js';
import { REDACTED } from './mask.js';
import { hidesText, NUMBERS, PLAIN, type Secrecy, WORDS } from './secrecy.js';

/** What follows the key in `key=`, `key: `, `"key":`, `user[key]=` and `key => `, also in JSON inside JSON. */
const SEPARATOR = /(\\{0,15}["'])?\]?[ \t]{0,8}(=>|:=|[:=])[ \t]{0,32}/.source;
const NEXT_ASSIGNMENT = new RegExp(`(?:[\\\\"'{]{1,4}|\\w{1,32}\\[)?([\\w.%-]{1,64})${SEPARATOR}[^=\\s]`, 'y');
const BRACKET = /%5[bd]/gi;
const VALUE_KEY = /values?$/i;
const BEFORE_ARGUMENT = / {1,8}(?![\s|<>&;-])/y;
/** No value: the start of a YAML block, which has rules of its own, or the words "from On to Off". */
const NOT_A_VALUE = /[|>][+-]?\d?[+-]?\r?\n|from (?:on|off) to /iy;
const SYSLOG_MNEMONIC = /^%[A-Z_]{2,32}-\d-/;
const ANSWER = /^(?:Yes|No)$/;
const MAX_LABEL_LENGTH = 64;

function characters(pattern: RegExp): Uint8Array {
  return Uint8Array.from({ length: 128 }, (_, code) => Number(pattern.test(String.fromCharCode(code))));
}
const IN_KEY = characters(/[\w.%-]/);
const IN_LABEL = characters(/[\w ./-]/);
const BETWEEN_FIELDS = characters(/[\s,"'\\]/);
const BEFORE_LABEL = characters(/[:="']/);

/** Where the run of such characters that ends at `end` starts, but not before `limit`. */
function runStart(text: string, end: number, limit: number, allowed: Uint8Array): number {
  let start = end;
  while (start > limit && allowed[text.charCodeAt(start - 1)]) start--;
  return start;
}

/** The value of the field that ends at `end`: the label in `name: DB_PASSWORD, value: …`. */
function labelBefore(text: string, end: number): string {
  const start = runStart(text, end, Math.max(0, end - MAX_LABEL_LENGTH), IN_LABEL);
  return BEFORE_LABEL[text.charCodeAt(start - 1)] ? text.slice(start, end) : '';
}

/**
 * Makes a function that replaces the values of secret keys in JSON, forms, headers, settings files, command lines and
 * prose, in one pass. In an id, `token:42` is how the resource is named, so there a bare colon assigns nothing.
 */
export function assignmentRedactor(keys: KeyJudge, { inIds = false } = {}): (text: string) => string {
  // It starts inside the key, at a stem, so that the many harmless assignments cost no step of their own.
  const keyEnd = new RegExp(`((?:${keys.stems}|value)[\\w.%-]*)(?:${SEPARATOR})?`, 'gi');

  return (text) => {
    let result = '';
    let copied = 0;
    let position = 0;
    let names: ColonNames | undefined;
    // `oldValue` and `newValue` share one label.
    let labelled = { secrecy: PLAIN, end: -1 };

    for (let match = matchAt(keyEnd, text, 0); match; match = matchAt(keyEnd, text, position)) {
      const keyQuote = match[2] ?? '';
      const separator = match[3];
      const start = runStart(text, match.index, position, IN_KEY);
      const end = match.index + (match[1]?.length ?? 0);
      position = match.index + match[0].length;
      if (!separator && text[start] !== '-') continue;

      const key = text.slice(start, end);
      let secrecy = keys.secrecyOf(key.includes('%') ? key.replace(BRACKET, '_') : key);
      const isLabelled = secrecy === PLAIN && separator !== undefined && VALUE_KEY.test(key) && !keys.isKept(key);
      if (isLabelled) {
        const gap = runStart(text, start, 0, BETWEEN_FIELDS);
        secrecy = gap <= labelled.end ? labelled.secrecy : keys.secrecyOf(labelBefore(text, gap));
      }
      if (secrecy === PLAIN || (separator === ':' && SYSLOG_MNEMONIC.test(key))) continue;
      if (text.endsWith('xmlns:', start)) continue;

      if (!separator) {
        const space = takesSecret(secrecy) ? matchAt(BEFORE_ARGUMENT, text, position) : null;
        if (!space) continue;
        position += space[0].length;
        // Taking the start of another secret's assignment for the argument would leave that secret.
        if (keys.secrecyOf(matchAt(NEXT_ASSIGNMENT, text, position)?.[1] ?? '') !== PLAIN) continue;
      } else if (separator === ':' && position === end + 1) {
        names ??= new ColonNames(text);
        if (inIds || names.includes(key, start, secrecy)) continue;
      }
      if (separator === ':' && matchAt(NOT_A_VALUE, text, position)) continue;

      const span = valueAt(text, position, keyQuote, /cookie/i.test(key));
      const isBare = span.start === position;
      let value = text.slice(span.start, span.end);
      // Logs quote a whole request on one line, with its line breaks escaped.
      if (isBare && key.endsWith('Cookie')) value = value.split('\\r\\n', 1)[0] ?? value;
      span.end = span.start + value.length;
      position = span.end;
      if (isLabelled) labelled = { secrecy, end: span.end };
      if (value === REDACTED || !hidesText(value, secrecy, key)) continue;
      if (isBare && isBareEvidence(value, secrecy, key, separator)) continue;
      result += text.slice(copied, span.start) + span.replacement;
      copied = span.end;
    }
    return copied === 0 ? text : result + text.slice(copied);
  };
}

/** Whether an option is followed by a secret, as `--db-password` is. `--no-password` and `--password-stdin` are not. */
export function takesSecret(secrecy: Secrecy): boolean {
  return (secrecy & NUMBERS) !== 0 && (secrecy & WORDS) !== 0;
}

function isBareEvidence(value: string, secrecy: Secrecy, key: string, separator: string | undefined): boolean {
  if (LITERAL.test(value) || (!(secrecy & NUMBERS) && NUMBER.test(value))) return true;
  // Base64 can end in `pw==`.
  if (separator === '=' && value === '=') return true;
  if (separator === ':' && (ORDINARY_WORD.test(value) || (ANSWER.test(value) && /token$/i.test(key)))) return true;
  return !(secrecy & WORDS) && /.[.,)]$/.test(value) && !hidesText(value.slice(0, -1), secrecy, key);
}
