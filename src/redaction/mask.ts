export const REDACTED = '[REDACTED]';

const MAX_PASSES = 4;

/** A replacement can expose a boundary that another rule needs, so this repeats `pass` until the text settles. */
export function settle(text: string, pass: (text: string) => string): string {
  let current = text;
  for (let passes = 0; passes < MAX_PASSES; passes++) {
    const next = pass(current);
    if (next === current) return current;
    current = next;
  }
  return REDACTED;
}
