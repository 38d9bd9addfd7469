import { isRecord } from '../../catalog/json.js';
import type { Row } from './row.js';

/** Our exports put what an erasure has left of an event under `kept`. This moves it back to the usual columns. */
export function withKeptDetails(row: Row): Row {
  const read = (name: string) => row.values[row.names.indexOf(name)];
  const kept = read('kept');
  const proof = read('proof');
  if (!isRecord(kept) || !isRecord(proof) || proof.keptSalt === undefined) return row;
  const names = row.names.filter((name) => name !== 'kept');
  return { ...row, names, values: names.map((name) => (Object.hasOwn(kept, name) ? kept[name] : read(name))) };
}
