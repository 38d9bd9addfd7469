import { digestKept } from '../../integrity/erasure.js';
import { isPartlyErased } from '../../log/stored-event.js';
import { ERASED_DETAILS, type HashedEvent, recomputeLeaf } from '../../log/tree/recomputed-leaf.js';
import { Fault } from './fault.js';

export interface CheckedEvent {
  /** As canonical JSON. */
  details: string;
  /** For a partly erased event, the digest that the erasure's record must hold. */
  keptDigest?: string;
}

/** Checks an event against its own leaf hash. */
export function checkEvent(event: HashedEvent): CheckedEvent {
  const { sequence, erasedBy, salt, detailsDigest, actorErased } = event;
  if (erasedBy === null && (salt === null || detailsDigest !== null)) {
    throw new Fault(sequence, 'its salt or digest was changed as by an erasure, but no erasure is named.');
  }
  if (actorErased != null && !(actorErased && isPartlyErased(event))) {
    throw new Fault(sequence, 'its actor_erased column was set by no erasure.');
  }
  const { details, leafHash } = recomputed(event);
  if (erasedBy !== null && salt === null && details !== ERASED_DETAILS) {
    throw new Fault(sequence, 'it is marked as erased, but holds details.');
  }
  if (!leafHash.equals(event.leafHash)) {
    throw new Fault(sequence, 'the event does not match its leaf hash. It was edited, moved or inserted.');
  }
  return { details, keptDigest: erasedBy !== null && salt ? digestKept(salt, leafHash, details) : undefined };
}

function recomputed(event: HashedEvent): ReturnType<typeof recomputeLeaf> {
  try {
    return recomputeLeaf(event);
  } catch {
    // Such as a time of "infinity", or a payload nested too deep to walk.
    throw new Fault(event.sequence, 'the event holds a value that the service never stores.');
  }
}
