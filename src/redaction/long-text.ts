import { REDACTED } from './mask.js';

/** How far past the wanted length a text is read. */
export const LOOKAHEAD = 16_384;
/** No secret needs more characters than this to be recognised, other than a JWT. */
const LONGEST_UNRECOGNISED = 5000;
const OPEN_JWT = /(?<![\w.-])eyJ[\w.-]*$/;

/**
 * Redacts enough of a text for its first `length` characters, at a cost that does not grow with the rest.
 * Half a secret is no longer recognisable, so the text is cut well behind that point, and what lies near the cut goes.
 */
export function redactStart(text: string, length: number, redact: (text: string) => string): string {
  if (text.length <= length + LOOKAHEAD) return redact(text);
  const start = text.slice(0, length + LOOKAHEAD).replace(OPEN_JWT, REDACTED);
  const result = redact(start);
  if (result.endsWith(REDACTED)) return result;
  let unchanged = 0;
  while (unchanged < LONGEST_UNRECOGNISED && result.at(-1 - unchanged) === start.at(-1 - unchanged)) unchanged++;
  return result.slice(0, result.length - unchanged).toWellFormed();
}
