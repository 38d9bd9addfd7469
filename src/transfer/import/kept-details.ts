import { isRecord } from '../../catalog/json.js';
import type { Row } from './row.js';

/** Our exports put what an erasure has left of an event under `kept`. This moves it back to the usual columns. */
export function withKeptDetails(row: Row): Row {
  const read = (name: string) => row.values[row.names.indexOf(name)];
  const kept = read('kept');
  const proof = read('proof');
  if (!isRecord(kept) || !isRecord(proof) || proof.keptSalt === undefined) return row;
  const names = row.names.filter((name) => name !== 'kept');
  const [impersonator, targets] = [read('impersonator'), read('targets')];
  const details: Record<string, unknown> = { ...kept };
  if (isRecord(impersonator)) {
    details.impersonator = { ...impersonator, email: kept.impersonatorEmail, name: kept.impersonatorName };
  }
  if (Array.isArray(targets) && Array.isArray(kept.targetNames)) {
    const { targetNames } = kept;
    details.targets = targets.map((target, at) => ({ ...target, name: targetNames[at] }));
  }
  return { ...row, names, values: names.map((name) => (Object.hasOwn(details, name) ? details[name] : read(name))) };
}
