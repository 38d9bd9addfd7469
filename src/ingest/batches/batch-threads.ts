import type { Logger } from '../../foundation/logger.js';
import type { Settings } from '../../foundation/settings.js';
import { Thread } from '../../foundation/thread.js';
import type { BareDraft } from '../../log/appending/draft.js';
import type { IntakeSettings, Names, Origin } from '../intake.js';
import type { BatchRequest, BatchThread, ReadBatch } from './batch-thread.js';
import { unpackDrafts } from './packed-drafts.js';

/** A batch whose events are in a thread. Whoever had it read drops it. */
export interface HeldBatch extends ReadBatch {
  /** Undefined if an event turns out to be at fault, or the thread has failed. */
  finish(origin: Origin, inferEnvelope: boolean): Promise<BareDraft[] | undefined>;
  drop(): void;
}

/** The threads that prepare large batches. */
export class BatchThreads {
  readonly #threads: Thread<BatchThread>[];
  #lastId = 0;

  constructor(
    private readonly directory: Names,
    { threads, limits, redactKeys, keepKeys }: Settings,
    logger: Logger,
  ) {
    const module = new URL('./batch-thread.js', import.meta.url);
    const settings: IntakeSettings = { limits, redactKeys, keepKeys };
    this.#threads = Array.from({ length: threads }, () => new Thread(module, settings, logger));
  }

  get isUsable(): boolean {
    return this.#threads.some((thread) => thread.isUsable);
  }

  /** Undefined unless the bytes hold a plain batch, for one platform, with nothing to refuse. */
  async read(request: Omit<BatchRequest, 'id'>): Promise<HeldBatch | undefined> {
    const [thread] = this.#threads.filter(({ isUsable }) => isUsable).sort((a, b) => a.calls - b.calls);
    const id = ++this.#lastId;
    const batch = await thread?.call('read', { ...request, id }).catch(() => undefined);
    if (!thread || !batch) return undefined;
    let isHeld = true;
    return {
      ...batch,
      finish: async (origin, inferEnvelope) => {
        const [users, projects] = await Promise.all([
          lookUp(batch.userIds, (userId) => this.directory.cachedUser(origin.platformId, userId)),
          lookUp(batch.projectIds, (projectId) => this.directory.cachedProject(origin.platformId, projectId)),
        ]);
        isHeld = false;
        return thread
          .call('finish', id, request.line, origin, inferEnvelope, { users, projects })
          .then(unpackDrafts, () => undefined);
      },
      drop: () => {
        if (isHeld) thread.call('drop', id).catch(() => {});
      },
    };
  }

  async close(): Promise<void> {
    await Promise.all(this.#threads.map((thread) => thread.close()));
  }
}

async function lookUp<Entry>(ids: string[], find: (id: string) => Promise<Entry>): Promise<Map<string, Entry>> {
  return new Map(await Promise.all(ids.map(async (id) => [id, await find(id)] as const)));
}
