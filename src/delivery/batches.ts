import type { Batch } from './kinds/kind.js';

/** Leaves room for field names under the 1 MB that receivers commonly accept. */
const BATCH_BYTES = 512 * 1024;

/** The events in order, cut into requests. One that is too large for any batch goes alone. */
export function batchesOf<Event extends { size: number }>(events: readonly Event[], maxEvents: number): Batch<Event>[] {
  const batches: [Event, ...Event[]][] = [];
  let bytes = 0;
  for (const event of events) {
    const last = batches.at(-1);
    bytes += event.size;
    if (last && last.length < maxEvents && bytes <= BATCH_BYTES) {
      last.push(event);
    } else {
      batches.push([event]);
      bytes = event.size;
    }
  }
  return batches;
}

/**
 * Smaller batches to try in place of a refused one: around the event that the receiver blames, or else halves.
 * The events before the blamed one go again, because Splunk does not promise that it has kept them.
 */
export function splitBatch<Event>(batch: Batch<Event>, culprit: number | undefined): Batch<Event>[] {
  const blamed = culprit !== undefined && culprit >= 0 && culprit < batch.length;
  const start = blamed ? culprit : Math.ceil(batch.length / 2);
  const end = blamed ? start + 1 : start;
  return [batch.slice(0, start), batch.slice(start, end), batch.slice(end)].filter(
    (part): part is [Event, ...Event[]] => part.length > 0,
  );
}
