import { timingSafeEqual } from 'node:crypto';
import type { Database } from '../db/database.js';
import type { SharedCache } from '../db/shared-cache.js';
import type { Signals } from '../db/signals.js';
import { textArray } from '../db/sql.js';
import { AuditlineError } from '../foundation/errors.js';
import type { Settings } from '../foundation/settings.js';
import type { ApiKey } from '../generated/prisma/client.js';
import { accessCache } from './access-cache.js';
import { type Caller, type Principal, scopesOf } from './caller.js';
import { KeyActivity } from './key-activity.js';
import { bareHash, hashSecret, KEY_PREFIX, markedHash } from './key-secret.js';
import { PLATFORM_ID } from './platform-id.js';
import { SESSION_PREFIX, Sessions, sessionPrincipal } from './sessions.js';
import { rightsOf, type UserClaims } from './token-claims.js';
import type { UserTokens } from './user-tokens.js';

/** Work that goes on after its request, such as a subscription or an export. */
export interface Ongoing {
  /** Awaited between checking a signature and asking the database, so that many checks can ask together. */
  gather?(): Promise<void>;
}

export class Authenticator {
  /** Keyed by the hash of the secret. */
  readonly keys: SharedCache<ApiKey | null>;
  readonly activity = new KeyActivity();
  readonly sessions: Sessions;
  /** Keyed by PLATFORM/USER, as the directory's signals are. */
  readonly #roles: SharedCache<string | null>;
  readonly #operatorHash: Buffer;

  constructor(
    database: Database,
    signals: Signals,
    operatorToken: string,
    private readonly tokens: UserTokens,
    private readonly settings: Settings,
  ) {
    this.sessions = new Sessions(database, signals, operatorToken);
    this.#operatorHash = Buffer.from(hashSecret(operatorToken));
    this.keys = accessCache({ signals, topic: 'key', keyOf: bareHash, find: (hashes) => findKeys(database, hashes) });
    this.#roles = accessCache({ signals, topic: 'user', find: (users) => findRoles(database, users) });
  }

  async authenticate(caller: Caller, ongoing?: Ongoing): Promise<Principal> {
    const credential = credentialIn(caller.authorization?.trim() ?? '');
    const secretHash = hashSecret(credential);
    const isOperator = caller.local || timingSafeEqual(Buffer.from(secretHash), this.#operatorHash);
    const claims = !isOperator && credential.includes('.') ? await this.tokens.verify(credential) : undefined;
    if (ongoing) await ongoing.gather?.();

    if (isOperator) return operator(caller.local ?? 'operator');
    if (claims) return this.#user(claims);
    if (!credential) throw refused('Send an API key or a token as "Authorization: Bearer <credential>".');
    if (credential.startsWith(SESSION_PREFIX)) return this.#session(credential);
    const key = credential.startsWith(KEY_PREFIX) ? await this.keys.get(secretHash) : null;
    if (!key) throw refused(UNKNOWN_KEY);
    if (key.revoked || hasExpired(key)) {
      // Work that began while the key was good is no attempt to use a bad one.
      if (!ongoing) this.activity.refused(key, caller);
      throw refused(key.revoked ? UNKNOWN_KEY : 'The API key has expired. Ask an admin for a new one.');
    }
    this.activity.used(key);
    const { name, platformId, expires } = key;
    return { ...PLAIN, kind: 'API_KEY', id: `key:${key.id}`, name, platformId, scopes: scopesOf(key), expires };
  }

  async #user(claims: UserClaims): Promise<Principal> {
    const { userId, platformId, email, name, expires } = claims;
    const asksDirectory = claims.roles === null && PLATFORM_ID.test(platformId);
    const role = asksDirectory ? await this.#roles.get(`${platformId}/${userId}`) : null;
    const rights = rightsOf(role === null ? claims : { ...claims, roles: [role] }, this.settings);
    const user = { id: userId, email };
    return { ...PLAIN, ...rights, kind: 'USER', id: `user:${userId}`, name, platformId, user, expires };
  }

  async #session(token: string): Promise<Principal> {
    const session = await this.sessions.find(token);
    const key = session?.keyHash ? await this.keys.get(bareHash(session.keyHash)) : null;
    if (!session || hasExpired(session) || (session.keyId !== null && (!key || key.revoked))) {
      throw refused('The viewer session has expired or was ended. Open the audit log again from your application.');
    }
    return sessionPrincipal(session);
  }
}

const PLAIN = { permissions: [], projectIds: null, user: null } as const;

/** A sender that cannot set headers can still put a password, or a user name alone, in its URL. */
function credentialIn(header: string): string {
  if (!/^Basic /i.test(header)) return header.replace(/^Bearer( +|$)/i, '');
  const [user = '', ...password] = Buffer.from(header.slice('Basic '.length), 'base64').toString().split(':');
  return (password.join(':') || user).trim();
}

function hasExpired({ expires }: { expires: Date | null }): boolean {
  return expires !== null && expires.getTime() <= Date.now();
}

const UNKNOWN_KEY = 'The API key is unknown or revoked. Ask an admin for a new one.';

function refused(message: string): AuditlineError {
  return new AuditlineError('UNAUTHENTICATED', message);
}

function operator(id: string): Principal {
  const scopes = ['WRITE', 'READ', 'ADMIN'] as const;
  return { ...PLAIN, kind: 'OPERATOR', id, name: null, platformId: null, scopes, expires: null };
}

async function findKeys({ sql }: Database, hashes: readonly string[]) {
  const keys = await sql.query<ApiKey>(
    `SELECT id, platform_id AS "platformId", name, scopes, secret_hash AS "secretHash", hint, created, revoked, expires,
       last_used AS "lastUsed", last_refused AS "lastRefused"
     FROM api_key WHERE secret_hash = ANY($1::text[])`,
    [textArray([...hashes, ...hashes.map(markedHash)])],
  );
  return keys.map((key) => [bareHash(key.secretHash), key] as const);
}

async function findRoles({ sql }: Database, users: readonly string[]) {
  // Platform ids hold no slash, so the first one ends the platform.
  const platformIds = users.map((user) => user.slice(0, user.indexOf('/')));
  const userIds = users.map((user) => user.slice(user.indexOf('/') + 1));
  const rows = await sql.query<{ key: string; role: string | null }>(
    `SELECT platform_id || '/' || id AS key, role FROM directory_user
     JOIN unnest($1::text[], $2::text[]) wanted (platform_id, id) USING (platform_id, id)`,
    [textArray(platformIds), textArray(userIds)],
  );
  return rows.map(({ key, role }) => [key, role] as const);
}
