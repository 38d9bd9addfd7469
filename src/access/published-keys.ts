import { createLocalJWKSet, createRemoteJWKSet, customFetch, errors, type JWTVerifyGetKey } from 'jose';
import { AuditlineError } from '../foundation/errors.js';
import type { Logger } from '../foundation/logger.js';

const FRESH_MS = 10 * 60_000;
/** Longer would keep a withdrawn key alive for whoever can keep the provider out of reach. */
const STALE_MS = 60 * 60_000;
const RETRY_MS = 30_000;

export class KeysUnavailable extends AuditlineError {
  constructor(cause: unknown) {
    super('UNAVAILABLE', 'The keys at AUDITLINE_JWKS_URL could not be fetched. Retry shortly.', { cause });
  }
}

/** The keys at a JWKS URL. While it fails, the last ones serve until an hour after they were fetched. */
export function publishedKeys(url: string, logger: Logger): JWTVerifyGetKey {
  const remote = createRemoteJWKSet(new URL(url), { cacheMaxAge: FRESH_MS, [customFetch]: fetchOrExplain });
  let last: { keys: JWTVerifyGetKey; at: number } | undefined;
  let failure: { cause: unknown; at: number } | undefined;
  const usable = () => (last && Date.now() - last.at < STALE_MS ? last.keys : undefined);

  async function reload(): Promise<void> {
    try {
      await remote.reload();
      last = { keys: createLocalJWKSet(remote.jwks() ?? { keys: [] }), at: Date.now() };
      if (failure) logger.info('fetched the keys at AUDITLINE_JWKS_URL again');
      failure = undefined;
    } catch (cause) {
      if (!failure) logger.error({ err: cause }, 'cannot fetch the keys at AUDITLINE_JWKS_URL');
      failure = { cause, at: Date.now() };
    }
  }

  const current: JWTVerifyGetKey = (header, token) => {
    const keys = usable();
    if (!keys) throw new KeysUnavailable(failure?.cause);
    return keys(header, token);
  };
  const resting = () => usable() && Date.now() - Math.max(last?.at ?? 0, failure?.at ?? 0) < RETRY_MS;

  return async (header, token) => {
    if (!remote.fresh && !resting()) await reload();
    try {
      return await current(header, token);
    } catch (error) {
      if (!(error instanceof errors.JWKSNoMatchingKey)) throw error;
      // The provider may have a new key, and while it is away nobody can tell.
      if (!resting()) await reload();
      if (failure) throw new KeysUnavailable(failure.cause);
      return current(header, token);
    }
  };
}

/** jose's own error leaves out the status. */
async function fetchOrExplain(url: string, options: RequestInit): Promise<Response> {
  const response = await fetch(url, options);
  if (response.status === 200) return response;
  await response.body?.cancel();
  const redirects = response.headers.has('location') ? ', and redirects are not followed' : '';
  throw new Error(`It answers with HTTP ${response.status}${redirects}.`);
}
