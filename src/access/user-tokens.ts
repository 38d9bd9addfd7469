import { createRemoteJWKSet, errors, type JWTPayload, type JWTVerifyGetKey, jwtVerify, SignJWT } from 'jose';
import { LRUCache } from 'lru-cache';
import { isRecord } from '../catalog/json.js';
import { cleanText } from '../catalog/text.js';
import { LATEST_TIME } from '../catalog/time.js';
import { AuditlineError } from '../foundation/errors.js';
import type { Settings } from '../foundation/settings.js';
import { hashSecret } from './key-secret.js';

export interface UserClaims {
  userId: string;
  platformId: string;
  role: string | null;
  email: string | null;
  name: string | null;
  expires: Date;
}

const PUBLIC_KEY_ALGORITHMS = ['RS', 'PS', 'ES'].flatMap((family) => [256, 384, 512].map((bits) => family + bits));

export class KeysUnavailable extends AuditlineError {
  constructor(cause: unknown) {
    super('UNAVAILABLE', 'The keys at AUDITLINE_JWKS_URL could not be fetched. Retry shortly.', { cause });
  }
}

export class UserTokens {
  readonly #secret: Uint8Array;
  readonly #publicKeys: JWTVerifyGetKey | undefined;
  // Short-lived, so that a key withdrawn from the JWKS stops working.
  readonly #verified = new LRUCache<string, UserClaims>({ max: 50_000, ttl: 60_000 });

  constructor(
    secret: string,
    private readonly settings: Settings,
  ) {
    this.#secret = new TextEncoder().encode(secret);
    this.#publicKeys = settings.jwksUrl ? createRemoteJWKSet(new URL(settings.jwksUrl)) : undefined;
  }

  async verify(token: string): Promise<UserClaims> {
    const tokenHash = hashSecret(token);
    let claims = this.#verified.get(tokenHash);
    if (!claims) {
      claims = this.#claimsOf(await this.#checkSignature(token));
      this.#verified.set(tokenHash, claims);
    }
    if (claims.expires.getTime() <= Date.now()) throw refused('has expired. Sign in again');
    return claims;
  }

  sign({ userId, platformId, role, email, name, expires }: UserClaims): Promise<string> {
    const { jwtIssuer: iss, jwtAudience: aud } = this.settings;
    return new SignJWT({
      platformId,
      role: role ?? undefined,
      email: email ?? undefined,
      name: name ?? undefined,
      iss,
      aud,
    })
      .setProtectedHeader({ alg: 'HS256', typ: 'JWT' })
      .setSubject(userId)
      .setIssuedAt()
      .setExpirationTime(expires)
      .sign(this.#secret);
  }

  async #checkSignature(token: string): Promise<JWTPayload> {
    const publicKeys = this.#publicKeys;
    const key: JWTVerifyGetKey = (header, jws) =>
      publicKeys && header.alg !== 'HS256' ? fetchKey(() => publicKeys(header, jws)) : this.#secret;
    try {
      const { payload } = await jwtVerify(token, key, {
        algorithms: publicKeys ? ['HS256', 'EdDSA', 'Ed25519', ...PUBLIC_KEY_ALGORITHMS] : ['HS256'],
        requiredClaims: ['exp'],
        issuer: this.settings.jwtIssuer,
        audience: this.settings.jwtAudience,
      });
      return payload;
    } catch (error) {
      if (error instanceof AuditlineError) throw error;
      if (error instanceof errors.JWTExpired) throw refused('has expired. Sign in again');
      if (error instanceof errors.JWTClaimValidationFailed) throw refused(`lacks an acceptable "${error.claim}" claim`);
      throw refused('is malformed, or not signed with a key that this service trusts');
    }
  }

  #claimsOf(payload: JWTPayload): UserClaims {
    // Activepieces signs the tokens of its workers and engines with the same secret.
    if (payload.type !== undefined && text(payload.type)?.toUpperCase() !== 'USER') {
      throw refused('is not a user token: its "type" claim must be USER or absent');
    }
    const userId = text(payload.sub) ?? text(payload.id) ?? text(payload.userId);
    const named = payload.platformId ?? (isRecord(payload.platform) ? payload.platform.id : payload.platform);
    const platformId = text(named ?? this.settings.jwtDefaultPlatform);
    if (userId === null || userId.length > this.settings.limits.idLength) {
      throw refused('names no usable user id. Give it a "sub" or "id" claim');
    }
    if (platformId === null) throw refused('names no platform. Give it a "platformId" or "platform.id" claim');
    // A role in another form, such as a list, grants nothing; it must not fall back on the directory's either.
    const role = payload.role == null ? adminAmong(payload.roles) : (text(payload.role) ?? '');
    const expires = new Date(Math.min(Number(payload.exp) * 1000, LATEST_TIME));
    return { userId, platformId, role, email: text(payload.email), name: text(payload.name), expires };
  }
}

async function fetchKey<Key>(lookUp: () => Key | Promise<Key>): Promise<Key> {
  try {
    return await lookUp();
  } catch (cause) {
    if (cause instanceof errors.JWKSNoMatchingKey || cause instanceof errors.JWKSMultipleMatchingKeys) throw cause;
    throw new KeysUnavailable(cause);
  }
}

function adminAmong(roles: unknown): 'admin' | null {
  return Array.isArray(roles) && roles.some((role) => text(role)?.toLowerCase() === 'admin') ? 'admin' : null;
}

function text(claim: unknown): string | null {
  if (Number.isSafeInteger(claim)) return String(claim);
  return typeof claim === 'string' && claim !== '' ? cleanText(claim) : null;
}

function refused(problem: string): AuditlineError {
  return new AuditlineError('UNAUTHENTICATED', `The token ${problem}.`);
}
