// A megabyte of JSON can take a fifth of a second to parse and to collect. The driver would do that for a whole page at
// once, so a large value stays text until it is first read, which can then be in its platform's turn.
import pg from 'pg';

export const DEFERRED_BYTES = 64 * 1024;

class Deferred {
  constructor(readonly text: string) {}
}

/** The driver's parser for `jsonb`. Its rows must pass through `deferLargeJson`. */
export function parseSmallJson(text: string): unknown {
  return text.length > DEFERRED_BYTES ? new Deferred(text) : JSON.parse(text);
}

export function deferLargeJson({ fields, rows }: pg.QueryResult): void {
  for (const { name, dataTypeID } of fields) {
    if (dataTypeID !== pg.types.builtins.JSONB) continue;
    for (const row of rows) if (row[name] instanceof Deferred) parseOnUse(row, name, row[name].text);
  }
}

function parseOnUse(row: Record<string, unknown>, name: string, text: string): void {
  const set = (value: unknown) => Object.defineProperty(row, name, { value, writable: true });
  Object.defineProperty(row, name, { set, get: () => set(JSON.parse(text))[name] });
}
