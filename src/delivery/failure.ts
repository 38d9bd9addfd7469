import type { Database, Transaction } from '../db/database.js';
import type { Logger } from '../foundation/logger.js';
import type { Destination } from '../generated/prisma/client.js';
import type { Trail } from '../ingest/trail.js';
import { SYSTEM_ACTOR } from '../ingest/trail.js';
import { lockHead } from '../log/head.js';
import { backoffMs } from './backoff.js';
import { type Failure, REFUSALS_IN_A_ROW } from './courier.js';
import { destinationEvent } from './destination-change.js';
import type { Problem } from './outcome.js';
import { errorColumns } from './progress.js';

interface FailureParts {
  database: Database;
  logger: Logger;
  trail: Trail;
}

/**
 * Stores a failure and when to try again, unless the destination was changed meanwhile. No event records it: that
 * event would have to be delivered too. Only pausing leaves one, and a paused destination fails no more.
 */
export async function recordFailure(parts: FailureParts, destination: Destination, failure: Failure): Promise<void> {
  const { platformId, id, revision } = destination;
  const { failures } = failure;
  const refusesAll = failure.problem.kind === 'REFUSED';
  const problem = refusesAll ? refusingEverything(failure.problem) : failure.problem;
  const where = { platformId, id, revision };
  parts.logger.warn({ platformId, destinationId: id, failures, reason: problem.message }, 'delivery failed');

  if (problem.kind === 'GONE') {
    return parts.trail.change(SYSTEM_ACTOR, platformId, async ({ prisma, sql }, note) => {
      await lockHead(sql, platformId);
      const data = { ...errorColumns(problem), paused: true, revision: { increment: 1 } };
      if ((await prisma.destination.updateMany({ where, data })).count === 0) return;
      note(platformId, destinationEvent(destination, 'paused', 'Paused', { reason: problem.message }));
    });
  }
  const nextAttempt = new Date(Date.now() + backoffMs(problem, failures, Math.random()));
  await parts.database.of(platformId, 'background').transaction(async (transaction) => {
    const data = { ...errorColumns(problem), failures, nextAttempt };
    const { count } = await transaction.prisma.destination.updateMany({ where, data });
    if (count > 0 && refusesAll) await resendLatest(transaction, destination);
  });
}

function refusingEverything({ message }: Problem): Problem {
  return {
    kind: 'MISCONFIGURED',
    message: `The receiver refuses every event, a test too, so the position is held. Check its secret and what it expects. ${message}`,
  };
}

/** The events that were set aside on the way to this finding were not at fault, so they go first next time. */
async function resendLatest({ prisma }: Transaction, { platformId, id: destinationId }: Destination): Promise<void> {
  const where = { platformId, destinationId };
  const latest = await prisma.setAsideEvent.findMany({ where, orderBy: { sequence: 'desc' }, take: REFUSALS_IN_A_ROW });
  await prisma.setAsideEvent.updateMany({
    where: { ...where, sequence: { in: latest.map(({ sequence }) => sequence) } },
    data: { resending: true },
  });
}
