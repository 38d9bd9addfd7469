import { ERASED_DETAILS, type HashedEvent, recomputeLeaf } from '../../log/tree/recomputed-leaf.js';
import { Fault } from './fault.js';

/** Checks an event against its own leaf hash, and returns the text of its details. */
export function checkEvent(event: HashedEvent): string {
  const { sequence, erasedBy, salt, detailsDigest } = event;
  if (erasedBy === null && (salt === null || detailsDigest !== null)) {
    throw new Fault(sequence, 'its salt or digest was changed as by an erasure, but no erasure is named.');
  }
  const { details, leafHash } = recomputed(event);
  if (erasedBy !== null && (salt !== null || details !== ERASED_DETAILS)) {
    throw new Fault(sequence, 'it is marked as erased, but holds details.');
  }
  if (!leafHash.equals(event.leafHash)) {
    throw new Fault(sequence, 'the event does not match its leaf hash. It was edited, moved or inserted.');
  }
  return details;
}

function recomputed(event: HashedEvent): ReturnType<typeof recomputeLeaf> {
  try {
    return recomputeLeaf(event);
  } catch {
    // Such as a time of "infinity", or a payload nested too deep to walk.
    throw new Fault(event.sequence, 'the event holds a value that the service never stores.');
  }
}
