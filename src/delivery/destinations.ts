import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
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
import { guardFilter, loadFilter, saveFilter } from '../log/filters/saved-filter.js';
import { lockHead } from '../log/head.js';
import {
  changeDestination,
  DESTINATION_CHANGED,
  destinationEvent,
  findDestination,
  RETRY_NOW,
} from './destination-change.js';
import { checkToken, checkUrl } from './destination-input.js';
import { KINDS, type KindName, kindOf } from './kinds/kinds.js';
import type { Vault } from './vault.js';

const MAX_DESTINATIONS = 100;
const MAX_OVERLAP_HOURS = 720;

export interface NewDestination {
  kind: KindName;
  name: string;
  url: string;
  token?: string | null;
  filter?: FilterInput | null;
  afterSequence?: number | null;
  paused?: boolean | null;
}

/** Undefined leaves a field as it is. Null removes the token or the filter. */
export interface DestinationUpdate {
  name?: string | null;
  url?: string | null;
  token?: string | null;
  filter?: FilterInput | null;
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
    const owner = { platformId, id: randomUUID(), url: checkUrl(input.url, kind, settings.allowPrivateDestinations) };
    const signing = kind.signs ? this.vault.newSigningSecret(owner) : undefined;
    const after = checkSequence(input.afterSequence);
    const data = {
      ...owner,
      kind: input.kind,
      name: requiredName(input.name, 'name'),
      filter: guardFilter(saveFilter(input.filter)),
      token: this.vault.sealToken(owner, checkToken(input.token, kind)),
      signingSecret: signing?.sealed,
      paused: input.paused ?? false,
    };
    const destination = await trail.change(actor, platformId, async ({ prisma, sql }, note) => {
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
      const [filter, paused] = [loadFilter(data.filter), data.paused];
      note(platformId, destinationEvent(created, 'created', 'Created', { filter, paused, position }));
      return created;
    });
    return { destination, signingSecret: signing?.secret ?? null };
  }

  async update(caller: Caller, id: string, input: DestinationUpdate): Promise<Destination> {
    const { access, settings } = this.parts;
    return changeDestination(this.parts, await access.require(caller, 'manageDestinations'), id, async (before) => {
      const kind = kindOf(before);
      const name = input.name == null ? before.name : requiredName(input.name, 'name');
      const url = input.url == null ? before.url : checkUrl(input.url, kind, settings.allowPrivateDestinations);
      const filter = input.filter === undefined ? undefined : guardFilter(saveFilter(input.filter));
      if (before.token && input.token === undefined && new URL(url).origin !== new URL(before.url).origin) {
        throw badInput(
          'token: the stored token is not sent to another host, port or scheme. Give one with the new url.',
        );
      }
      const token =
        input.token === undefined
          ? before.token
          : this.vault.sealToken({ ...before, url }, checkToken(input.token, kind));
      const after = { ...before, name, url, token, filter: filter ?? before.filter };
      const changed = (['name', 'url', 'token', 'filter'] as const).filter(
        (field) => !isDeepStrictEqual(before[field], after[field]),
      );
      if (changed.length === 0) return undefined;
      const rerouted = changed.includes('url') || changed.includes('filter');
      const shown = (destination: Destination) => ({ name: destination.name, filter: loadFilter(destination.filter) });
      return {
        data: {
          name,
          url,
          token,
          filter,
          ...(rerouted && { epoch: { increment: 1 } }),
          ...((rerouted || changed.includes('token')) && RETRY_NOW),
        },
        event: destinationEvent(after, 'updated', 'Changed', { changed, before: shown(before), after: shown(after) }),
      };
    });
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
    const deleted = await trail.change(grant.actor, platformId, async ({ prisma, sql }, note) => {
      await lockHead(sql, platformId);
      const found = await findDestination(prisma, grant, id);
      if (!found) return false;
      await prisma.destination.delete({ where: { platformId_id: { platformId, id } } });
      note(platformId, destinationEvent(found, 'deleted', 'Deleted', { position: Number(found.position) }));
      return true;
    });
    if (deleted) signals.send(DESTINATION_CHANGED, id);
    return deleted;
  }
}
