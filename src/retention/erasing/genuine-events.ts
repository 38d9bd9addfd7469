import type { Sql } from '../../db/sql.js';
import type { TreeHead } from '../../integrity/checkpoint.js';
import type { StoredEvent } from '../../log/stored-event.js';
import { readProvenLeaves } from '../../log/tree/proven-leaves.js';
import { soundEvents } from '../../proofs/verify/sound-events.js';

/** What an erasure relies on. The database only proposes events. */
export interface Trust {
  publicKey: Buffer;
  checkpoint: TreeHead;
}

/** Those of one platform's events that are as the checkpoint signs them. An edited row can bring a hash that fits. */
export async function genuineEvents(sql: Sql, trust: Trust, events: readonly StoredEvent[]): Promise<StoredEvent[]> {
  const platformId = events[0]?.platformId;
  if (platformId === undefined) return [];
  const sequences = events.map(({ sequence }) => sequence);
  const leaves = await readProvenLeaves(sql, platformId, trust.checkpoint, sequences);
  const proven = events.filter(({ sequence, leafHash }) => leaves.get(sequence)?.equals(leafHash));
  return soundEvents(sql, trust.publicKey, proven);
}
