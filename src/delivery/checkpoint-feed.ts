import { hasCode } from '../foundation/errors.js';
import type { Destination } from '../generated/prisma/client.js';
import type { IssuedCheckpoint } from '../integrity/checkpoint.js';
import type { Problem } from './outcome.js';
import type { Progress } from './progress.js';
import type { Receiver } from './receiver.js';

export const CHECKPOINT_MS = 60_000;

export interface CheckpointSigner {
  checkpoint(platformId: string): Promise<IssuedCheckpoint>;
}

/** Puts signed checkpoints among a destination's events, each after the events that it covers. */
export class CheckpointFeed {
  #size: number;
  #dueAt: number;
  #waiting: IssuedCheckpoint | undefined;

  constructor(
    private readonly notary: CheckpointSigner,
    private readonly destination: Destination,
    private readonly receiver: Receiver,
    private readonly progress: Progress,
  ) {
    this.#size = Number(destination.checkpointed);
    this.#dueAt = (destination.checkpointedAt?.getTime() ?? 0) + CHECKPOINT_MS;
  }

  /** Call it whenever the position has moved. `delivered` says whether events were sent on the way. */
  async send(delivered: boolean): Promise<Problem | undefined> {
    const { destination, progress, receiver } = this;
    let isDue = Date.now() >= this.#dueAt || (delivered && receiver.kind.isCopy);
    while (destination.checkpoints && progress.position > this.#size) {
      if (!this.#waiting && isDue) {
        isDue = false;
        this.#waiting = await this.#sign();
      }
      const checkpoint = this.#waiting;
      if (!checkpoint || checkpoint.size > progress.position) break;
      const { problem } = await receiver.sendCheckpoint(checkpoint);
      if (problem && problem.kind !== 'REFUSED') return problem;
      if (problem) progress.note({ ...problem, message: `A checkpoint was refused. ${problem.message}` });
      this.#waiting = undefined;
      this.#done(checkpoint.size);
    }
    return undefined;
  }

  /** When the log is in doubt its events matter most, so they go on without a checkpoint. */
  async #sign(): Promise<IssuedCheckpoint | undefined> {
    try {
      return await this.notary.checkpoint(this.destination.platformId);
    } catch (error) {
      if (hasCode(error, 'CONFLICT')) {
        const message = 'No checkpoint can be signed for this log. The checkpoint query says why.';
        this.progress.note({ kind: 'MISCONFIGURED', message });
      } else if (!hasCode(error, 'RATE_LIMITED')) throw error;
      this.#done(this.#size);
      return undefined;
    }
  }

  #done(size: number): void {
    this.#size = size;
    this.#dueAt = Date.now() + CHECKPOINT_MS;
    this.progress.checkpointed(size);
  }
}
