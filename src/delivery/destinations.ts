import { randomUUID } from 'node:crypto';
import type { Access } from '../access/access.js';
import type { Caller } from '../access/caller.js';
import type { Database } from '../db/database.js';
import type { Signals } from '../db/signals.js';
import { withinStoredSize } from '../db/stored-size.js';
import { checkSequence } from '../events/reader.js';
import { AuditlineError, badInput } from '../foundation/errors.js';
import type { Settings } from '../foundation/settings.js';
import type { Destination } from '../generated/prisma/client.js';
import { requiredName } from '../ingest/fields.js';
import type { Trail } from '../ingest/trail.js';
import { beyondHead } from '../log/browsing/feed.js';
import type { FilterInput } from '../log/filters/filter.js';
import { loadFilter } from '../log/filters/saved-filter.js';
import { lockHead } from '../log/head.js';
import { removeRoutes } from './alert-routes.js';
import {
  changeDestination,
  DESTINATION_CHANGED,
  destinationEvent,
  findDestination,
  RETRY_NOW,
} from './destination-change.js';
import { checkAddress, checkToken } from './destination-input.js';
import { checkOptions, chosenOptions, filterFor, type OptionsInput } from './destination-options.js';
import { type DestinationUpdate, planUpdate } from './destination-update.js';
import { fence, needsFence, removeFence } from './fence.js';
import { KINDS, type KindName, kindOf } from './kinds/kinds.js';
import type { Vault } from './vault.js';

export const MAX_DESTINATIONS = 100;
const MAX_OVERLAP_HOURS = 720;

export interface NewDestination extends OptionsInput {
  kind: KindName;
  name: string;
  url: string;
  token?: string | null;
  filter?: FilterInput | null;
  afterSequence?: number | null;
  paused?: boolean | null;
}

export interface DestinationWithSecret {
  destination: Destination;
  signingSecret: string | null;
}

interface DestinationsParts {
  access: Access;
  database: Database;
  settings: Settings;
  signals: Signals;
  trail: Trail;
}

/** Which destinations a platform has, and their settings. */
export class Destinations {
  constructor(
    private readonly parts: DestinationsParts,
    private readonly vault: Vault,
  ) {}

  async list(caller: Caller): Promise<Destination[]> {
    const { platform } = await this.parts.access.require(caller, 'manageDestinations');
    return this.parts.database.of(platform.id).prisma.destination.findMany({
      where: { platformId: platform.id },
      orderBy: [{ created: 'asc' }, { id: 'asc' }],
    });
  }

  async find(caller: Caller, id: string): Promise<Destination | null> {
    const grant = await this.parts.access.require(caller, 'manageDestinations');
    return findDestination(this.parts.database.of(grant.platform.id).prisma, grant, id);
  }

  async create(caller: Caller, input: NewDestination): Promise<DestinationWithSecret> {
    const { access, settings, trail } = this.parts;
    const { actor, platform } = await access.require(caller, 'manageDestinations');
    const platformId = platform.id;
    const kind = KINDS[input.kind];
    const { url, secret } = checkAddress(input.url, kind, settings);
    const owner = { platformId, id: randomUUID(), url };
    const signing = kind.signs ? this.vault.newSigningSecret(owner) : undefined;
    const after = checkSequence(input.afterSequence);
    const data = {
      ...owner,
      kind: input.kind,
      name: requiredName(input.name, 'name'),
      ...checkOptions(input, kind, url),
      filter: filterFor(kind, input.filter),
      token: this.vault.sealToken(owner, checkToken(input.token, kind) ?? secret ?? null),
      signingSecret: signing?.sealed,
      paused: input.paused ?? false,
    };
    const destination = await trail.change(actor, platformId, async (transaction, note) => {
      const { prisma, sql } = transaction;
      const { size } = await lockHead(sql, platformId);
      if (after !== undefined && after > size) throw beyondHead(after, size);
      if ((await prisma.destination.count({ where: { platformId } })) >= MAX_DESTINATIONS) {
        throw new AuditlineError(
          'LIMIT_EXCEEDED',
          `A platform has ${MAX_DESTINATIONS} destinations at most. Delete one.`,
        );
      }
      // It starts past the event of its own creation, which would arrive before the receiver has the secret.
      const position = after ?? size + 1;
      const created = await withinStoredSize(sql, 'destination', platformId, () =>
        prisma.destination.create({ data: { ...data, position } }),
      );
      if (needsFence(created)) await fence(transaction, platformId, created.id);
      const [filter, paused] = [loadFilter(data.filter), data.paused];
      note(
        platformId,
        destinationEvent(created, 'created', 'Created', { filter, paused, position, ...chosenOptions(created) }),
      );
      return created;
    });
    return { destination, signingSecret: signing?.secret ?? null };
  }

  async update(caller: Caller, id: string, input: DestinationUpdate): Promise<Destination> {
    const { access, settings } = this.parts;
    return changeDestination(this.parts, await access.require(caller, 'manageDestinations'), id, async (before) =>
      planUpdate(before, input, this.vault, settings),
    );
  }

  /** The old secret goes on signing beside the new one for `overlapHours`, so the receiver can switch at leisure. */
  async rotateSecret(caller: Caller, id: string, overlapHours: number): Promise<DestinationWithSecret> {
    const grant = await this.parts.access.require(caller, 'manageDestinations');
    if (overlapHours < 0 || overlapHours > MAX_OVERLAP_HOURS) {
      throw badInput(`overlapHours must be from 0 to ${MAX_OVERLAP_HOURS}.`);
    }
    let signingSecret: string | null = null;
    const destination = await changeDestination(this.parts, grant, id, async (before) => {
      if (!kindOf(before).signs)
        throw badInput('id: this destination has no signing secret. Update its token instead.');
      const { secret, sealed } = this.vault.newSigningSecret(before);
      signingSecret = secret;
      const overlaps = overlapHours > 0;
      return {
        data: {
          ...RETRY_NOW,
          signingSecret: sealed,
          previousSecret: overlaps ? before.signingSecret : null,
          previousSecretExpires: overlaps ? new Date(Date.now() + overlapHours * 3_600_000) : null,
        },
        event: destinationEvent(before, 'rotated', 'Rotated the signing secret of', { overlapHours }),
      };
    });
    return { destination, signingSecret };
  }

  /** Resolves to false if there is no such destination. */
  async delete(caller: Caller, id: string): Promise<boolean> {
    const { access, signals, trail } = this.parts;
    const grant = await access.require(caller, 'manageDestinations');
    const platformId = grant.platform.id;
    const deleted = await trail.change(grant.actor, platformId, async (transaction, note) => {
      const { prisma, sql } = transaction;
      await lockHead(sql, platformId);
      const found = await findDestination(prisma, grant, id);
      if (!found) return false;
      await prisma.destination.delete({ where: { platformId_id: { platformId, id } } });
      await removeRoutes(transaction, found);
      await removeFence(transaction, found);
      note(platformId, destinationEvent(found, 'deleted', 'Deleted', { position: Number(found.position) }));
      return true;
    });
    if (deleted) signals.send(DESTINATION_CHANGED, id);
    return deleted;
  }
}
