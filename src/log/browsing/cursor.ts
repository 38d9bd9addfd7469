import { EARLIEST_TIME, LATEST_TIME } from '../../catalog/time.js';
import { badInput } from '../../foundation/errors.js';

/** A place in browsing order. */
export interface Position {
  created: Date;
  sequence: number;
}

const VERSION = 1;
// A fixed length, so that a cursor cut short cannot pass for another.
const LENGTH = 17;

export function encodeCursor({ created, sequence }: Position): string {
  const bytes = Buffer.allocUnsafe(LENGTH);
  bytes.writeUInt8(VERSION);
  bytes.writeBigInt64BE(BigInt(created.getTime()), 1);
  bytes.writeBigInt64BE(BigInt(sequence), 9);
  return bytes.toString('base64url');
}

export function decodeCursor(cursor: string, field: string): Position {
  const bytes = Buffer.from(cursor, 'base64url');
  if (bytes.length === LENGTH && bytes[0] === VERSION && bytes.toString('base64url') === cursor) {
    const time = Number(bytes.readBigInt64BE(1));
    const sequence = Number(bytes.readBigInt64BE(9));
    if (time >= EARLIEST_TIME && time <= LATEST_TIME && sequence > 0 && Number.isSafeInteger(sequence)) {
      return { created: new Date(time), sequence };
    }
  }
  throw badInput(`${field} is not a valid cursor. Pass one from an earlier page, unchanged.`);
}
