import { errors, type JWTPayload, type JWTVerifyGetKey, jwtVerify, SignJWT } from 'jose';
import { LRUCache } from 'lru-cache';
import { AuditlineError } from '../foundation/errors.js';
import type { Logger } from '../foundation/logger.js';
import type { Settings } from '../foundation/settings.js';
import { hashSecret } from './key-secret.js';
import { publishedKeys } from './published-keys.js';
import { ALL_PROJECTS, readClaims, refusedToken, type UserClaims } from './token-claims.js';

export interface TokenRequest {
  userId: string;
  role?: string;
  email?: string;
  name?: string;
  expires: Date;
}

const PUBLIC_KEY_ALGORITHMS = ['RS', 'PS', 'ES'].flatMap((family) => [256, 384, 512].map((bits) => family + bits));

export class UserTokens {
  readonly #secret: Uint8Array;
  readonly #publicKeys: JWTVerifyGetKey | undefined;
  // Short-lived, so that a key withdrawn from the JWKS stops working.
  readonly #verified = new LRUCache<string, UserClaims>({ max: 50_000, ttl: 60_000 });

  constructor(
    secret: string,
    private readonly settings: Settings,
    private readonly logger: Logger,
  ) {
    this.#secret = new TextEncoder().encode(secret);
    this.#publicKeys = settings.jwksUrl ? publishedKeys(settings.jwksUrl, logger) : undefined;
  }

  warnIfTooTrusting(): void {
    const { jwksUrl, jwtIssuer, jwtAudience } = this.settings;
    const unset = [!jwtIssuer && 'AUDITLINE_JWT_ISSUER', !jwtAudience && 'AUDITLINE_JWT_AUDIENCE'].filter(Boolean);
    if (!jwksUrl || unset.length === 0) return;
    this.logger.warn(
      `AUDITLINE_JWKS_URL is set without ${unset.join(' and ')}. Some providers sign every customer's tokens with the same keys, so tokens that were not meant for this service may be accepted`,
    );
  }

  async verify(token: string): Promise<UserClaims> {
    const tokenHash = hashSecret(token);
    let claims = this.#verified.get(tokenHash);
    if (!claims) {
      claims = readClaims(await this.#checkSignature(token), this.settings);
      this.#verified.set(tokenHash, claims);
    }
    if (claims.expires.getTime() <= Date.now()) throw refusedToken('has expired. Sign in again');
    return claims;
  }

  /** Uses the claims that the settings name. */
  sign(platformId: string, { userId, role, email, name, expires }: TokenRequest): Promise<string> {
    const { jwtIssuer: iss, jwtAudience: aud, jwtClaims: names } = this.settings;
    return new SignJWT({
      [names.user ?? 'sub']: userId,
      [names.platform ?? 'platformId']: platformId,
      [names.role ?? 'role']: role,
      ...(names.projects && { [names.projects]: ALL_PROJECTS }),
      ...(email && { email }),
      name,
      iss,
      aud,
    })
      .setProtectedHeader({ alg: 'HS256', typ: 'JWT' })
      .setIssuedAt()
      .setExpirationTime(expires)
      .sign(this.#secret);
  }

  async #checkSignature(token: string): Promise<JWTPayload> {
    const publicKeys = this.#publicKeys;
    const key: JWTVerifyGetKey = (header, jws) =>
      publicKeys && header.alg !== 'HS256' ? publicKeys(header, jws) : this.#secret;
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
      if (error instanceof errors.JWTExpired) throw refusedToken('has expired. Sign in again');
      if (error instanceof errors.JWTClaimValidationFailed) {
        throw refusedToken(`lacks an acceptable "${error.claim}" claim`);
      }
      throw refusedToken('is malformed, or not signed with a key that this service trusts');
    }
  }
}
