import type { FeedPage } from '../log/browsing/feed.js';

const GATHER_BYTES = 4 * 1024 * 1024;
/** Events that are held for longer might have been erased meanwhile. */
const GATHER_MS = 3000;

/** Joins the pages that are there to be read into one, of about `maxEvents` at most. It never waits for more. */
export async function* gathered(pages: AsyncIterable<FeedPage>, maxEvents: number): AsyncGenerator<FeedPage, void> {
  let events: FeedPage['events'] = [];
  let bytes = 0;
  let started = 0;
  for await (const page of pages) {
    if (events.length === 0) started = performance.now();
    events.push(...page.events);
    for (const { size } of page.events) bytes += size;
    const isFull = events.length >= maxEvents || bytes >= GATHER_BYTES || performance.now() - started > GATHER_MS;
    if (events.length > 0 && !page.caughtUp && !isFull) continue;
    yield { ...page, events };
    events = [];
    bytes = 0;
  }
}
