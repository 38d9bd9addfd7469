import { randomUUID } from 'node:crypto';
import type { Access } from '../access/access.js';
import { type Identity, platformIdOf } from '../access/access.js';
import type { Authenticator } from '../access/authenticator.js';
import { type Budget, overBudget } from '../access/budget.js';
import type { ApiKeyScope, Caller } from '../access/caller.js';
import { hashSecret, markedHash, newSecret } from '../access/key-secret.js';
import { SYSTEM_PLATFORM } from '../access/platform-id.js';
import { cleanText } from '../catalog/text.js';
import { parseTime } from '../catalog/time.js';
import type { Database } from '../db/database.js';
import type { Sql } from '../db/sql.js';
import { badInput } from '../foundation/errors.js';
import type { ApiKey } from '../generated/prisma/client.js';
import { requiredName } from '../ingest/fields.js';
import type { ServiceEvent, Trail } from '../ingest/trail.js';

export interface ApiKeyInput {
  name: string;
  scopes: readonly ApiKeyScope[];
  platformId?: string | null;
  expires?: Date | string | null;
}

/** About the memory that a key takes beside its name. */
const KEY_BYTES = 512;

interface ApiKeysParts {
  access: Access;
  authenticator: Authenticator;
  database: Database;
  trail: Trail;
}

export class ApiKeys {
  constructor(private readonly parts: ApiKeysParts) {}

  /** Without a platform, the operator sees the keys that record to all of them. */
  async list(caller: Caller): Promise<ApiKey[]> {
    const { platformId } = await this.#manager(caller);
    const { prisma, sql } = this.parts.database.of(platformId ?? SYSTEM_PLATFORM);
    if (platformId !== null && caller.budget) await checkListSize(sql, platformId, caller.budget);
    return prisma.apiKey.findMany({ where: { platformId }, orderBy: [{ created: 'asc' }, { id: 'asc' }] });
  }

  async create(caller: Caller, input: ApiKeyInput): Promise<{ key: ApiKey; secret: string }> {
    const { actor, platformId } = await this.#manager(caller, input.platformId);
    const name = requiredName(input.name, 'name');
    const scopes = [...new Set(input.scopes)];
    if (scopes.length === 0) throw badInput('scopes: give at least one of RECORD, WRITE, READ and ADMIN.');
    if (platformId === null && scopes.some((scope) => scope !== 'RECORD' && scope !== 'WRITE')) {
      throw badInput(
        'platformId: name the platform of this key. Only a key with no scope but RECORD or WRITE can be for all platforms.',
      );
    }
    const expires = expiryOf(input.expires);
    const secret = newSecret();
    const secretHash = expires || scopes.includes('RECORD') ? markedHash(hashSecret(secret)) : hashSecret(secret);
    const data = { id: randomUUID(), platformId, name, scopes, expires, secretHash, hint: secret.slice(-4) };
    const key = await this.parts.trail.change(actor, platformId ?? SYSTEM_PLATFORM, async ({ prisma }, note) => {
      const created = await prisma.apiKey.create({ data });
      note(platformId ?? SYSTEM_PLATFORM, keyEvent(created, 'created', 'Created'));
      return created;
    });
    return { key, secret };
  }

  /** Resolves to false if the caller has no such key, or it is already revoked. */
  async revoke(caller: Caller, id: string): Promise<boolean> {
    const { actor, platformId } = await this.#manager(caller);
    const key = await this.parts.trail.change(actor, platformId ?? SYSTEM_PLATFORM, async ({ prisma }, note) => {
      const [revoked] = await prisma.apiKey.updateManyAndReturn({
        // An operator who names no platform may revoke any key.
        where: { id: cleanText(id), revoked: null, platformId: platformId ?? undefined },
        data: { revoked: new Date() },
      });
      if (revoked) note(revoked.platformId ?? SYSTEM_PLATFORM, keyEvent(revoked, 'revoked', 'Revoked'));
      return revoked;
    });
    if (key) this.parts.authenticator.keys.changed(key.secretHash);
    return key !== undefined;
  }

  /** The platform is null only for an operator who names none. */
  async #manager(caller: Caller, named?: string | null): Promise<Identity & { platformId: string | null }> {
    const { access } = this.parts;
    const identity = await access.identify(caller, 'manage');
    if (identity.principal.kind === 'OPERATOR' && !platformIdOf(caller, identity.principal, named)) {
      return { ...identity, platformId: null };
    }
    return { ...identity, platformId: (await access.grant(caller, identity, 'manage', named)).platform.id };
  }
}

/** A platform can have any number of keys, so they are measured before they are read. */
async function checkListSize(sql: Sql, platformId: string, { limits }: Budget): Promise<void> {
  const [size] = await sql.query<{ bytes: number | null }>(
    `SELECT sum(${KEY_BYTES} + octet_length(name)) AS bytes FROM api_key WHERE platform_id = $1`,
    [platformId],
  );
  if ((size?.bytes ?? 0) > limits.responseBytes)
    throw overBudget('reads', limits, 'The operator can list this many keys with "auditline key list".');
}

function expiryOf(value: ApiKeyInput['expires']): Date | null {
  if (value == null) return null;
  const expires = parseTime(value, 'expires');
  if (expires.getTime() <= Date.now()) {
    throw badInput(`expires: ${expires.toISOString()} has passed. Give a later time, or none for a key that lasts.`);
  }
  return expires;
}

function keyEvent({ id, name, scopes, platformId, expires }: ApiKey, action: string, verb: string): ServiceEvent {
  return {
    action: `auditline.key.${action}`,
    description: `${verb} API key "${name}" (${scopes.join(', ')})`,
    resourceType: 'api_key',
    resourceId: id,
    resourceName: name,
    data: { scopes, allPlatforms: platformId === null, ...(expires && { expires }) },
  };
}
