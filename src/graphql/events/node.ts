// People keep node ids in links and saved caches, so their form must never change.

import { memberOf } from '../../catalog/members.js';
import { badInput, quote } from '../../foundation/errors.js';
import type { StoredEvent } from '../../log/stored-event.js';
import { builder } from '../builder.js';

type EventKey = Pick<StoredEvent, 'platformId' | 'id'>;

/** No platform id has a slash. */
export function nodeIdOf({ platformId, id }: EventKey): string {
  return Buffer.from(`AuditEvent/${platformId}/${id}`).toString('base64url');
}

function keyOf(nodeId: string): EventKey {
  const [, platformId, id] = /^AuditEvent\/([^/]+)\/(.+)$/s.exec(Buffer.from(nodeId, 'base64url').toString()) ?? [];
  if (platformId && id && nodeIdOf({ platformId, id }) === nodeId) return { platformId, id };
  throw badInput(`nodeId: ${quote(nodeId)} is not a node id. For an event's own id, use auditEvent(id:).`);
}

export const NodeInterface = builder.interfaceRef<StoredEvent>('Node').implement({
  description: 'What a frontend can cache and fetch again by `nodeId`. Every event is one.',
  resolveType: (event) => memberOf(event),
  fields: (t) => ({
    nodeId: t.id({ description: 'Opaque, and unique across types and platforms.', resolve: nodeIdOf }),
  }),
});

builder.queryField('node', (t) =>
  t.field({
    type: NodeInterface,
    nullable: true,
    description: 'The event with this `nodeId`, or null if the caller can see none.',
    args: { nodeId: t.arg.id({ required: true, description: 'The `nodeId` of an earlier answer.' }) },
    async resolve(_, { nodeId }, { services, caller }) {
      const { platformId, id } = keyOf(nodeId);
      const event = await services.reader.find(caller, id);
      return event?.platformId === platformId ? event : null;
    },
  }),
);
