import type { Access } from '../access/access.js';
import type { Caller } from '../access/caller.js';
import type { Signals } from '../db/signals.js';
import { checkSequence } from '../events/reader.js';
import type { Destination } from '../generated/prisma/client.js';
import type { Trail } from '../ingest/trail.js';
import { beyondHead } from '../log/browsing/feed.js';
import { changeDestination, destinationEvent, RETRY_NOW, requireSending } from './destination-change.js';

interface ControlsParts {
  access: Access;
  signals: Signals;
  trail: Trail;
}

/** Stops, starts and moves a destination. */
export class Controls {
  constructor(private readonly parts: ControlsParts) {}

  async pause(caller: Caller, id: string): Promise<Destination> {
    return changeDestination(
      this.parts,
      await this.parts.access.require(caller, 'manageDestinations'),
      id,
      async (before) => {
        if (before.paused) return undefined;
        return { data: { paused: true }, event: destinationEvent(before, 'paused', 'Paused') };
      },
    );
  }

  /** Also ends a backoff. */
  async resume(caller: Caller, id: string): Promise<Destination> {
    return changeDestination(
      this.parts,
      await this.parts.access.require(caller, 'manageDestinations'),
      id,
      async (before) => {
        if (!before.paused && before.failures === 0) return undefined;
        return { data: { paused: false, ...RETRY_NOW }, event: destinationEvent(before, 'resumed', 'Resumed') };
      },
    );
  }

  async replay(caller: Caller, id: string, afterSequence: number): Promise<Destination> {
    const grant = await requireSending(this.parts, caller);
    checkSequence(afterSequence);
    return changeDestination(this.parts, grant, id, async (before, { prisma, head }) => {
      if (afterSequence > head) throw beyondHead(afterSequence, head);
      // These get another try in their turn.
      await prisma.setAsideEvent.deleteMany({
        where: { platformId: before.platformId, destinationId: id, sequence: { gt: afterSequence } },
      });
      const positions = { before: { position: Number(before.position) }, after: { position: afterSequence } };
      const verb = afterSequence > before.position ? 'Skipped events of' : 'Replayed events to';
      return {
        data: { ...RETRY_NOW, position: afterSequence, refusals: 0, checkpointed: 0, epoch: { increment: 1 } },
        event: destinationEvent(before, 'replayed', verb, positions),
      };
    });
  }
}
