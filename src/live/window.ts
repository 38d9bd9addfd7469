import { weighEvent } from '../ingest/json-weight.js';
import type { FeedPage } from '../log/browsing/feed.js';

const PLATFORM_BYTES = 8 * 1024 * 1024;
const NODE_BYTES = 32 * 1024 * 1024;
/** Also how soon an erased or purged event leaves this node's memory. */
const KEEP_MS = 5000;

interface Chunk extends FeedPage {
  platformId: string;
  after: number;
  bytes: number;
  read: number;
}

export function bytesOf({ events }: FeedPage): number {
  return events.reduce((sum, event) => sum + weighEvent(event), 0);
}

/** The pages that this node's tails have lately read. The oldest leave first, and never the one just added. */
export class Window {
  /** Oldest first. */
  readonly #all = new Set<Chunk>();
  readonly #platforms = new Map<string, { chunks: Chunk[]; bytes: number }>();
  #bytes = 0;

  add(platformId: string, after: number, page: FeedPage): void {
    const chunk = { ...page, platformId, after, bytes: bytesOf(page), read: performance.now() };
    const kept = this.#platforms.get(platformId) ?? { chunks: [], bytes: 0 };
    this.#platforms.set(platformId, kept);
    this.#all.add(chunk);
    kept.chunks.push(chunk);
    kept.bytes += chunk.bytes;
    this.#bytes += chunk.bytes;
    while (kept.bytes > PLATFORM_BYTES && kept.chunks.length > 1) this.#dropOldest(platformId);
    this.#dropWhile((oldest) => this.#bytes > NODE_BYTES && oldest !== chunk);
  }

  /** The events after `position`, or undefined if they are older than what is kept. */
  after(platformId: string, position: number): FeedPage | undefined {
    const chunk = this.#platforms.get(platformId)?.chunks.findLast(({ after }) => after <= position);
    if (!chunk || chunk.after === position) return chunk;
    return { ...chunk, events: chunk.events.filter((event) => event.sequence > position) };
  }

  expire(): void {
    const limit = performance.now() - KEEP_MS;
    this.#dropWhile(({ read }) => read < limit);
  }

  forget(platformId: string): void {
    while (this.#platforms.has(platformId)) this.#dropOldest(platformId);
  }

  #dropWhile(isOver: (oldest: Chunk) => boolean): void {
    for (const chunk of this.#all) {
      if (!isOver(chunk)) return;
      this.#dropOldest(chunk.platformId);
    }
  }

  #dropOldest(platformId: string): void {
    const kept = this.#platforms.get(platformId);
    const chunk = kept?.chunks.shift();
    if (!kept || !chunk) return;
    this.#all.delete(chunk);
    kept.bytes -= chunk.bytes;
    this.#bytes -= chunk.bytes;
    if (kept.chunks.length === 0) this.#platforms.delete(platformId);
  }
}
