import type { Access, Grant } from '../access/access.js';
import type { Caller } from '../access/caller.js';
import type { Database } from '../db/database.js';
import type { Signals } from '../db/signals.js';
import { checkSequence } from '../events/reader.js';
import { AuditlineError, badInput } from '../foundation/errors.js';
import type { Destination, Prisma, SetAsideEvent } from '../generated/prisma/client.js';
import type { Trail } from '../ingest/trail.js';
import {
  type Change,
  changeDestination,
  destinationEvent,
  getDestination,
  requireSending,
} from './destination-change.js';

const MAX_AT_ONCE = 1000;

/** Null or undefined means all of them. */
type Sequences = readonly number[] | null | undefined;

interface SetAsideParts {
  access: Access;
  database: Database;
  signals: Signals;
  trail: Trail;
}

/** The events that a receiver refused. */
export class SetAsideEvents {
  constructor(private readonly parts: SetAsideParts) {}

  async list(
    caller: Caller,
    id: string,
    afterSequence: number | null | undefined,
    first: number,
  ): Promise<SetAsideEvent[]> {
    const grant = await requireSending(this.parts, caller);
    const { prisma } = this.parts.database.of(grant.platform.id);
    const { platformId } = await getDestination(prisma, grant, id);
    if (first < 0) throw badInput('first must not be negative.');
    checkCount(first, 'first');
    return prisma.setAsideEvent.findMany({
      where: { platformId, destinationId: id, sequence: { gt: checkSequence(afterSequence) } },
      orderBy: { sequence: 'asc' },
      take: first,
    });
  }

  /** Marks them to go before the next new event. Resolves to how many there are. */
  async resend(caller: Caller, id: string, sequences: Sequences): Promise<number> {
    return this.#change(await requireSending(this.parts, caller), id, sequences, {
      apply: (prisma, where) => prisma.setAsideEvent.updateMany({ where, data: { resending: true } }),
      describe: (destination, count) => ({
        data: { nextAttempt: null },
        event: destinationEvent(destination, 'resent', 'Queued set-aside events for', { count, sequences }),
      }),
    });
  }

  /** Takes them off the list; they stay in the log. Resolves to how many there were. */
  async dismiss(caller: Caller, id: string, sequences: Sequences): Promise<number> {
    return this.#change(await this.parts.access.require(caller, 'manageDestinations'), id, sequences, {
      apply: (prisma, where) => prisma.setAsideEvent.deleteMany({ where }),
      describe: (destination, count) => ({
        data: {},
        event: destinationEvent(destination, 'dismissed', 'Dismissed set-aside events of', { count, sequences }),
      }),
    });
  }

  async #change(grant: Grant, id: string, sequences: Sequences, { apply, describe }: Operation): Promise<number> {
    checkCount(sequences?.length ?? 0, 'sequences');
    let count = 0;
    await changeDestination(this.parts, grant, id, async (destination, { prisma }) => {
      const sequence = sequences ? { in: [...sequences] } : undefined;
      ({ count } = await apply(prisma, { platformId: destination.platformId, destinationId: id, sequence }));
      return count > 0 ? describe(destination, count) : undefined;
    });
    return count;
  }
}

interface Operation {
  apply(prisma: Prisma.TransactionClient, where: Prisma.SetAsideEventWhereInput): Promise<{ count: number }>;
  describe(destination: Destination, count: number): Change;
}

function checkCount(count: number, field: string): void {
  if (count > MAX_AT_ONCE) {
    throw new AuditlineError('LIMIT_EXCEEDED', `${field}: one request takes ${MAX_AT_ONCE} set-aside events at most.`);
  }
}
