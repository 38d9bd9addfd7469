import { hash, timingSafeEqual } from 'node:crypto';
import type { Database } from '../db/database.js';
import { SharedCache } from '../db/shared-cache.js';
import type { Signals } from '../db/signals.js';
import { AuditlineError } from '../foundation/errors.js';
import type { DirectoryLookup } from '../ingest/directory-lookup.js';
import { API_KEY_SCOPES, type Caller, type Principal } from './caller.js';
import type { UserTokens } from './user-tokens.js';

export const KEY_PREFIX = 'al_';

/** How long a node may go on believing a key, a role or a plan if the signal of its change is lost. */
export const ACCESS_TTL_MS = 2000;

/** Keys are 256 random bits, so a fast hash is enough: there is nothing to guess from it. */
export function hashSecret(secret: string): string {
  return hash('sha256', secret);
}

export class Authenticator {
  /** Keyed by the hash of the secret. */
  readonly keys: SharedCache<Principal | null>;
  readonly #operatorHash: Buffer;

  constructor(
    database: Database,
    signals: Signals,
    operatorToken: string,
    private readonly tokens: UserTokens,
    private readonly directory: DirectoryLookup,
  ) {
    this.#operatorHash = Buffer.from(hashSecret(operatorToken));
    this.keys = new SharedCache<Principal | null>({
      signals,
      topic: 'key',
      ttlMs: ACCESS_TTL_MS,
      async load(secretHash) {
        const key = await database.prisma.apiKey.findUnique({ where: { secretHash } });
        if (!key || key.revoked) return null;
        const scopes = API_KEY_SCOPES.filter((scope) => key.scopes.includes(scope));
        const { name, platformId } = key;
        return { kind: 'API_KEY', id: `key:${key.id}`, name, platformId, scopes, user: null, expires: null };
      },
    });
  }

  async authenticate(caller: Caller): Promise<Principal> {
    if (caller.local) return operator(caller.local);
    const credential = caller.authorization?.trim().replace(/^Bearer( +|$)/i, '');
    if (!credential) {
      throw new AuditlineError(
        'UNAUTHENTICATED',
        'Send an API key or a token as "Authorization: Bearer <credential>".',
      );
    }
    const secretHash = hashSecret(credential);
    if (timingSafeEqual(Buffer.from(secretHash), this.#operatorHash)) return operator('operator');
    if (credential.includes('.')) return this.#user(credential);

    const key = credential.startsWith(KEY_PREFIX) ? await this.keys.get(secretHash) : null;
    if (!key)
      throw new AuditlineError('UNAUTHENTICATED', 'The API key is unknown or revoked. Ask an admin for a new one.');
    return key;
  }

  async #user(token: string): Promise<Principal> {
    const { userId, platformId, email, name, expires, ...claims } = await this.tokens.verify(token);
    const role = claims.role ?? (await this.directory.role(platformId, userId));
    const scopes = role?.toLowerCase() === 'admin' ? (['ADMIN'] as const) : [];
    return { kind: 'USER', id: `user:${userId}`, name, platformId, scopes, user: { id: userId, email }, expires };
  }
}

function operator(id: string): Principal {
  return { kind: 'OPERATOR', id, name: null, platformId: null, scopes: API_KEY_SCOPES, user: null, expires: null };
}
