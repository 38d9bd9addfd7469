export interface QueryOptions {
  /** Keeps the statement prepared under this name, where the connection allows it. */
  name?: string;
  /** Lifts the time limit, for work that grows with a whole platform. */
  unhurried?: boolean;
  /** Another time limit than the usual one. */
  limitMs?: number;
}

/** Runs SQL on a pool or in a transaction. `bigint` columns arrive as numbers, `bytea` as Buffers. */
export interface Sql {
  query<Row = never>(text: string, values?: readonly unknown[], options?: QueryOptions): Promise<Row[]>;
}

/**
 * The statements that make settings for the rest of the transaction, on Citus also where the shards are. Send them by
 * themselves: Citus passes on the whole text that holds one.
 */
export function localSettings(settings: Record<string, 'on' | 'off'>): string {
  const passOn = (which: string) => `SET LOCAL citus.propagate_set_commands = '${which}'`;
  const statements = Object.entries(settings).map(([name, value]) => `SET LOCAL ${name} = ${value}`);
  return [passOn('local'), ...statements, passOn('none')].join('; ');
}

/** Collects a statement's parameters, so that no value is ever spliced into its text. */
export class Parameters {
  readonly values: unknown[] = [];

  add(value: unknown, type: string): string {
    return `$${this.values.push(value)}::${type}`;
  }
}

const BYTEA_OID = 17;
const TEXT_OID = 25;
const VARBIT_OID = 1562;

/** A `text[]` parameter in PostgreSQL's binary format, which neither side has to escape or unescape. */
export function textArray(items: readonly (string | null)[]): Buffer {
  return binaryArray(TEXT_OID, items);
}

/** A `text[]` as text, for where it is itself an item of an array. */
export function arrayLiteral(items: readonly (string | null)[] | null): string | null {
  return items && `{${items.map((item) => (item === null ? 'NULL' : `"${item.replace(/["\\]/g, '\\$&')}"`)).join()}}`;
}

export function byteaArray(items: readonly Buffer[]): Buffer {
  return binaryArray(BYTEA_OID, items);
}

/** A `varbit[]` parameter of whole bytes, each with its highest bit first. */
export function bitsArray(items: readonly Buffer[]): Buffer {
  const counted = items.map((bytes) => {
    const item = Buffer.allocUnsafe(4 + bytes.length);
    bytes.copy(item, item.writeInt32BE(bytes.length * 8));
    return item;
  });
  return binaryArray(VARBIT_OID, counted);
}

function binaryArray(elementType: number, items: readonly (string | Buffer | null)[]): Buffer {
  let length = 20;
  for (const item of items) length += 4 + (item === null ? 0 : Buffer.byteLength(item));
  const buffer = Buffer.allocUnsafe(length);
  let at = 0;
  // Dimensions, has-nulls flag, element type, length, lower bound.
  for (const word of [1, 1, elementType, items.length, 1]) at = buffer.writeInt32BE(word, at);
  for (const item of items) {
    if (item === null) {
      at = buffer.writeInt32BE(-1, at);
    } else {
      const size = typeof item === 'string' ? buffer.write(item, at + 4) : item.copy(buffer, at + 4);
      at = buffer.writeInt32BE(size, at) + size;
    }
  }
  return buffer;
}
