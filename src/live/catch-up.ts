import type { FeedPage } from '../log/browsing/feed.js';
import { BATCH_BYTES } from './tail.js';
import { bytesOf } from './window.js';

const MIB = 1024 * 1024;
/** Pages shrink as what is held nears `ample`. At `most`, no more is read until some of it has been taken. */
const CREDENTIAL = { ample: 8 * MIB, most: 16 * MIB };
const PLATFORM = { ample: 24 * MIB, most: 48 * MIB };
const SMALLEST_PAGE = 2048;
const READS_PER_PLATFORM = 2;

interface Line {
  reading: number;
  bytes: number;
  bytesOf: Map<string, number>;
  waiting: Set<{ credential: string; start(): void }>;
}

export interface HeldPage {
  page: FeedPage;
  /** Call once the subscriber has taken the page. Empties it, as the end of the subscription does. */
  release(): void;
}

/**
 * Bounds what subscribers that are behind cost. Each reads pages of its own, and keeps one for as long as its client
 * does not take it, so thousands of them would otherwise fill the pool and the memory.
 */
export class CatchUp {
  readonly #lines = new Map<string, Line>();

  async read(
    platformId: string,
    credential: string,
    signal: AbortSignal,
    read: (maxBytes: number) => Promise<FeedPage>,
  ): Promise<HeldPage> {
    signal.throwIfAborted();
    const line = this.#lines.get(platformId) ?? { reading: 0, bytes: 0, bytesOf: new Map(), waiting: new Set() };
    this.#lines.set(platformId, line);
    await this.#turn(platformId, line, credential, signal);
    try {
      const room = Math.min(PLATFORM.ample - line.bytes, CREDENTIAL.ample - (line.bytesOf.get(credential) ?? 0));
      const page = await read(Math.min(BATCH_BYTES, Math.max(SMALLEST_PAGE, Math.floor(room / 8))));
      let bytes = bytesOf(page);
      count(line, credential, bytes);
      const release = () => {
        signal.removeEventListener('abort', release);
        if (bytes === 0) return;
        count(line, credential, -bytes);
        bytes = 0;
        page.events.length = 0;
        this.#serve(platformId, line);
      };
      // A client that has stopped reading never asks for more, even after its key is revoked.
      signal.addEventListener('abort', release);
      return { page, release };
    } finally {
      line.reading--;
      this.#serve(platformId, line);
    }
  }

  #turn(platformId: string, line: Line, credential: string, signal: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      const leave = () => {
        line.waiting.delete(waiter);
        reject(signal.reason);
      };
      const start = () => {
        signal.removeEventListener('abort', leave);
        resolve();
      };
      const waiter = { credential, start };
      signal.addEventListener('abort', leave);
      line.waiting.add(waiter);
      this.#serve(platformId, line);
    });
  }

  #serve(platformId: string, line: Line): void {
    for (const waiter of line.waiting) {
      if (line.reading >= READS_PER_PLATFORM || line.bytes >= PLATFORM.most) break;
      if ((line.bytesOf.get(waiter.credential) ?? 0) >= CREDENTIAL.most) continue;
      line.waiting.delete(waiter);
      line.reading++;
      waiter.start();
    }
    if (line.reading === 0 && line.bytes === 0) this.#lines.delete(platformId);
  }
}

function count(line: Line, credential: string, bytes: number): void {
  const held = (line.bytesOf.get(credential) ?? 0) + bytes;
  line.bytes += bytes;
  if (held > 0) line.bytesOf.set(credential, held);
  else line.bytesOf.delete(credential);
}
