import type { Access, Grant } from '../access/access.js';
import type { Caller } from '../access/caller.js';
import { cleanText } from '../catalog/text.js';
import type { Transaction } from '../db/database.js';
import type { Signals } from '../db/signals.js';
import { withinStoredSize } from '../db/stored-size.js';
import { badInput, quote } from '../foundation/errors.js';
import type { Destination, Prisma } from '../generated/prisma/client.js';
import type { ServiceEvent, Trail } from '../ingest/trail.js';
import { lockHead } from '../log/head.js';
import { fence, needsFence } from './fence.js';

/** Its key is the destination's id. */
export const DESTINATION_CHANGED = 'destination';

/** Columns that end a backoff. */
export const RETRY_NOW = { failures: 0, nextAttempt: null };

export interface Change {
  data: Prisma.DestinationUpdateInput;
  event: ServiceEvent;
}

interface ChangeParts {
  access: Access;
  signals: Signals;
  trail: Trail;
}

/** For what sends events on the caller's request, which a plan without the audit log does not allow. */
export async function requireSending({ access }: ChangeParts, caller: Caller): Promise<Grant> {
  return access.grant(caller, await access.require(caller, 'manageDestinations'), 'read');
}

export function findDestination(
  prisma: Prisma.TransactionClient,
  { platform }: Grant,
  id: string,
): Promise<Destination | null> {
  return prisma.destination.findUnique({ where: { platformId_id: { platformId: platform.id, id: cleanText(id) } } });
}

export async function getDestination(prisma: Prisma.TransactionClient, grant: Grant, id: string): Promise<Destination> {
  const destination = await findDestination(prisma, grant, id);
  if (!destination) throw badInput(`id: there is no destination ${quote(id)}. The destinations query lists them.`);
  return destination;
}

/** Applies what `decide` returns, if anything, with its event, and has the node that is delivering start over. */
export async function changeDestination(
  parts: ChangeParts,
  grant: Grant,
  id: string,
  decide: (destination: Destination, context: Transaction & { head: number }) => Promise<Change | undefined>,
): Promise<Destination> {
  const platformId = grant.platform.id;
  let changed = false;
  const destination = await parts.trail.change(grant.actor, platformId, async (transaction, note) => {
    // The head row first, as platform deletion takes it; it also puts concurrent changes in line.
    const { size: head } = await lockHead(transaction.sql, platformId);
    // Progress is saved under this lock too, so the set-aside list stands still while `decide` edits it.
    await transaction.sql.query('SELECT id FROM destination WHERE platform_id = $1 AND id = $2 FOR NO KEY UPDATE', [
      platformId,
      cleanText(id),
    ]);
    const before = await getDestination(transaction.prisma, grant, id);
    const change = await decide(before, { ...transaction, head });
    if (!change) return before;
    changed = true;
    note(platformId, change.event);
    const after = await withinStoredSize(transaction.sql, 'destination', platformId, () =>
      transaction.prisma.destination.update({
        where: { platformId_id: { platformId, id } },
        data: { ...change.data, revision: { increment: 1 } },
      }),
    );
    if (!after.fenced && needsFence(after)) await fence(transaction, platformId, id);
    return after;
  });
  if (changed) parts.signals.send(DESTINATION_CHANGED, id);
  return destination;
}

/** Never with the URL: its path, its query and even its host can be a secret. */
export function destinationEvent(
  { id, name, kind }: Destination,
  action: string,
  verb: string,
  data: object = {},
): ServiceEvent {
  return {
    action: `auditline.destination.${action}`,
    description: `${verb} destination "${name}"`,
    resourceType: 'destination',
    resourceId: id,
    resourceName: name,
    data: { kind, ...data },
  };
}
