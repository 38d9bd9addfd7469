// A double holds 15 significant digits for sure, and exponents up to about 308.
const MAY_LOSE_DIGITS = /(?:^|[:,[])\s*-?(?:[\d.]{16}|[\d.]+[eE][+-]?\d{3})/;
const QUOTE_OR_NUMBER = /"|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/g;
const QUOTE_OR_ESCAPE = /"|\\./gs;

/** Like JSON.parse, except that a number which JavaScript would round keeps its digits, as a string. */
export function parseJson(text: string): unknown {
  return JSON.parse(quoteInexactNumbers(text));
}

export function quoteInexactNumbers(text: string): string {
  if (!MAY_LOSE_DIGITS.test(text)) return text;
  let result = '';
  let copied = 0;
  QUOTE_OR_NUMBER.lastIndex = 0;
  for (let match = QUOTE_OR_NUMBER.exec(text); match; match = QUOTE_OR_NUMBER.exec(text)) {
    if (match[0] === '"') {
      QUOTE_OR_NUMBER.lastIndex = endOfString(text, match.index);
    } else if (typeof exactNumber(match[0]) === 'string') {
      result += `${text.slice(copied, match.index)}"${match[0]}"`;
      copied = QUOTE_OR_NUMBER.lastIndex;
    }
  }
  return result + text.slice(copied);
}

/** The number if it prints back as the same decimal value, and otherwise the text. */
export function exactNumber(text: string): number | string {
  const number = Number(text);
  return Number.isFinite(number) && significantDigits(String(number)) === significantDigits(text) ? number : text;
}

function significantDigits(text: string): string {
  const digits = (text.split(/e/i, 1)[0] ?? '').replace(/\D/g, '');
  let end = digits.length;
  while (digits[end - 1] === '0') end--;
  return digits.slice(0, end).replace(/^0+/, '');
}

function endOfString(text: string, opening: number): number {
  QUOTE_OR_ESCAPE.lastIndex = opening + 1;
  for (let match = QUOTE_OR_ESCAPE.exec(text); match; match = QUOTE_OR_ESCAPE.exec(text)) {
    if (match[0] === '"') return match.index + 1;
  }
  return text.length;
}
