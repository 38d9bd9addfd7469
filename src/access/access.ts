import type { Database } from '../db/database.js';
import { SharedCache } from '../db/shared-cache.js';
import type { Signals } from '../db/signals.js';
import { AuditlineError, badInput, quote } from '../foundation/errors.js';
import type { Platform } from '../generated/prisma/client.js';
import type { Actor } from '../ingest/trail.js';
import type { Condition, Filter } from '../log/filters/condition.js';
import { cleanValue, type FilterInput, parseFilter } from '../log/filters/filter.js';
import { saveFilter } from '../log/filters/saved-filter.js';
import { unknownPlatform } from '../log/head.js';
import { mayHaveBeenErased } from '../log/removal/user-events.js';
import { ACCESS_TTL_MS, accessCache } from './access-cache.js';
import type { Authenticator, Ongoing } from './authenticator.js';
import type { Caller, Principal } from './caller.js';
import { checkRule, needsPlan, type Permission, type ReadingPermission, seesOwnOnly } from './permissions.js';
import { PLATFORM_ID, SYSTEM_PLATFORM } from './platform-id.js';
import type { ReadTrail } from './read-trail.js';
import { RequestRate } from './request-rate.js';

export interface Identity {
  principal: Principal;
  /** How the service's own events name this caller. */
  actor: Actor;
}

/** Leave to act on the whole of one platform. A credential that is limited to projects never gets one. */
export interface Grant extends Identity {
  platform: Platform;
}

/** Leave to read some of a platform's events. */
export interface Reading extends Grant {
  permission: ReadingPermission;
  /** The caller's own filter, and the conditions that its credential adds. */
  filter: Filter;
  ownOnly: boolean;
}

/** The events of a filter, or one event. */
export type Wanted = { filter?: FilterInput | null } | { eventId: string };

/** The one place that decides who may do what, on which platform, under which plan. */
export class Access {
  readonly platforms: SharedCache<Platform | null>;
  readonly #rate: RequestRate;
  /** Has the directory's topic and keys, so an erasure clears it on every node. */
  readonly #erasedIds: SharedCache<boolean>;

  constructor(
    database: Database,
    signals: Signals,
    private readonly authenticator: Authenticator,
    private readonly readTrail: ReadTrail,
    requestsPerSecond: number,
  ) {
    this.#rate = new RequestRate(requestsPerSecond);
    this.platforms = accessCache({ signals, topic: 'platform', find: (ids) => findPlatforms(database, ids) });
    this.#erasedIds = new SharedCache({
      signals,
      topic: 'user',
      ttlMs: ACCESS_TTL_MS,
      load(key) {
        const platformId = key.slice(0, key.indexOf('/'));
        return mayHaveBeenErased(database.of(platformId, 'lookups').sql, platformId, key.slice(platformId.length + 1));
      },
    });
  }

  /** `named` is a platform that the request's own arguments name. */
  async require(caller: Caller, permission: Permission, named?: string | null): Promise<Grant> {
    return this.grant(caller, await this.identify(caller), permission, named);
  }

  /** The way to events, and the only one for a credential that is limited to projects. */
  async reading(caller: Caller, permission: ReadingPermission, wanted: Wanted): Promise<Reading> {
    const grant = await this.#onPlatform(caller, await this.identify(caller), permission);
    const { platform, principal } = grant;
    const ownOnly = seesOwnOnly(principal, permission);
    const filter = ownOnly ? await this.#ownEvents(platform.id, principal) : [];
    if (principal.projectIds) filter.push({ kind: 'oneOf', field: 'projectId', values: [...principal.projectIds] });
    if (!('eventId' in wanted)) filter.push(...parseFilter(wanted.filter));
    // An export always leaves an event of its own.
    if (permission !== 'export' && (principal.kind === 'SESSION' || platform.recordReads)) {
      const query =
        'eventId' in wanted ? { eventId: cleanValue(wanted.eventId) } : { filter: saveFilter(wanted.filter), ownOnly };
      await this.readTrail.note(grant, query);
    }
    return { ...grant, permission, filter, ownOnly };
  }

  /** For a log's size, its hashes and how far it is purged, which say nothing of what other projects' events hold. */
  async readingOutline(caller: Caller, permission: ReadingPermission = 'read'): Promise<Pick<Platform, 'id'>> {
    return (await this.#onPlatform(caller, await this.identify(caller), permission)).platform;
  }

  /** For work that goes on after the request, such as a subscription or an export. Does not count as a request. */
  async recheck(caller: Caller, granted: Reading, ongoing: Ongoing = {}): Promise<Platform> {
    const principal = await this.authenticator.authenticate(caller, ongoing);
    const { platform } = await this.#onPlatform(caller, identityOf(caller, principal), granted.permission);
    if (
      (seesOwnOnly(principal, granted.permission) && !granted.ownOnly) ||
      (principal.projectIds && !granted.principal.projectIds)
    ) {
      throw new AuditlineError('FORBIDDEN', "This user may no longer read other users' events.");
    }
    return platform;
  }

  /** Checks the credential, and the permission if one is given, without settling on a platform. */
  async identify(caller: Caller, permission?: Permission): Promise<Identity> {
    const principal = caller.budget?.takePrincipal(caller) ?? (await this.authenticator.authenticate(caller));
    if (!caller.local && !this.#rate.take(credentialOf(principal))) {
      throw new AuditlineError(
        'RATE_LIMITED',
        `This credential is over ${this.#rate.perSecond} requests a second (AUDITLINE_MAX_REQUESTS_PER_SECOND). Slow down or send batches.`,
      );
    }
    platformIdOf(caller, principal);
    if (permission) checkRule(principal, permission);
    return identityOf(caller, principal);
  }

  async grant(caller: Caller, identity: Identity, permission: Permission, named?: string | null): Promise<Grant> {
    checkRule(identity.principal, permission);
    if (identity.principal.projectIds) {
      throw new AuditlineError(
        'FORBIDDEN',
        'This concerns the whole platform, and the credential is limited to projects.',
      );
    }
    return this.#onPlatform(caller, identity, permission, named);
  }

  async #onPlatform(caller: Caller, identity: Identity, permission: Permission, named?: string | null): Promise<Grant> {
    const { principal, actor } = identity;
    checkRule(principal, permission);
    const platformId = platformIdOf(caller, principal, named);
    if (platformId === undefined) {
      throw badInput('platformId: this credential is not tied to a platform. Name one in the X-Platform-Id header.');
    }
    if (
      platformId === SYSTEM_PLATFORM &&
      (permission === 'record' || permission === 'updateDirectory' || principal.user)
    ) {
      throw new AuditlineError(
        'FORBIDDEN',
        `platformId: ${SYSTEM_PLATFORM} is the service's own log. Name another platform.`,
      );
    }
    const platform = await this.findPlatform(platformId);
    if (!platform) {
      if (principal.platformId === null) throw unknownPlatform(platformId);
      throw new AuditlineError('FORBIDDEN', `The platform of this credential, ${quote(platformId)}, does not exist.`);
    }
    if (needsPlan(permission) && !platform.auditLogEnabled) {
      throw new AuditlineError(
        'FEATURE_DISABLED',
        "This platform's plan does not include the audit log (plan.auditLogEnabled). Events are still recorded; the operator can enable it.",
      );
    }
    return { principal, actor, platform };
  }

  async #ownEvents(platformId: string, { user }: Principal): Promise<Condition[]> {
    const own = { kind: 'oneOf', field: 'userId', values: user ? [user.id] : [] } satisfies Condition;
    return user && (await this.#erasedIds.get(`${platformId}/${user.id}`)) ? [own, { kind: 'actorKept' }] : [own];
  }

  async findPlatform(id: string): Promise<Platform | null> {
    return PLATFORM_ID.test(id) || id === SYSTEM_PLATFORM ? this.platforms.get(id) : null;
  }
}

/** Whether the credential must learn nothing that it did not send. */
export function onlyRecords({ scopes }: Principal): boolean {
  return scopes.length === 1 && scopes[0] === 'RECORD';
}

/** What limits are counted by. User ids are unique only within a platform. */
export function credentialOf(principal: Principal): string {
  return `${principal.platformId}/${principal.id}`;
}

/** The platform that the credential, the headers and the arguments agree on. */
export function platformIdOf(caller: Caller, principal: Principal, named?: string | null): string | undefined {
  const names = [principal.platformId, caller.platformId, named].filter((name): name is string => Boolean(name));
  const other = names.find((name) => name !== names[0]);
  if (other !== undefined) {
    throw new AuditlineError(
      'FORBIDDEN',
      `platformId: this request is for platform ${quote(names[0])} and cannot also name ${quote(other)}.`,
    );
  }
  return names[0];
}

async function findPlatforms({ prisma }: Database, ids: readonly string[]) {
  const platforms = await prisma.platform.findMany({ where: { id: { in: [...ids] } } });
  return platforms.map((platform) => [platform.id, platform] as const);
}

function identityOf({ ip, userAgent }: Caller, principal: Principal): Identity {
  const { id, name, user } = principal;
  // A user's name goes where erasure reaches it; a key's name stays.
  const actor: Actor = user
    ? { recordedBy: id, recordedByName: null, userId: user.id, userEmail: user.email, userName: name, ip, userAgent }
    : { recordedBy: id, recordedByName: name, ip, userAgent };
  return { principal, actor };
}
