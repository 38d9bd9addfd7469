// Stored format: `viewer_session.secret_hash`.

import { randomBytes } from 'node:crypto';
import type { Database } from '../db/database.js';
import type { SharedCache } from '../db/shared-cache.js';
import type { Signals } from '../db/signals.js';
import { textArray } from '../db/sql.js';
import type { ViewerSession } from '../generated/prisma/client.js';
import { accessCache } from './access-cache.js';
import { type Principal, VIEWER_PERMISSIONS } from './caller.js';
import { hashSecret } from './key-secret.js';

/** The first release takes it for neither a key nor a JWT, so its nodes refuse a session rather than miss its limits. */
export const SESSION_PREFIX = 'als_';

/** `keyHash` is the stored hash of the key that created it. */
type FoundSession = ViewerSession & { keyHash: string | null };

/** Finds viewer sessions by their tokens. */
export class Sessions {
  readonly #stored: SharedCache<FoundSession | null>;

  constructor(
    database: Database,
    signals: Signals,
    private readonly operatorToken: string,
  ) {
    this.#stored = accessCache({ signals, topic: 'session', find: (hashes) => findSessions(database, hashes) });
  }

  newToken(): { token: string; secretHash: string } {
    const token = SESSION_PREFIX + randomBytes(32).toString('base64url');
    return { token, secretHash: this.#hash(token) };
  }

  find(token: string): Promise<FoundSession | null> {
    return this.#stored.get(this.#hash(token));
  }

  /** Call after sessions were deleted. */
  ended(): void {
    this.#stored.changed(null);
  }

  /** The operator token cannot be revoked, only replaced. That must end the sessions which it may have created. */
  #hash(token: string): string {
    return hashSecret(`${this.operatorToken} ${token}`);
  }
}

export function sessionPrincipal(session: ViewerSession): Principal {
  return {
    kind: 'SESSION',
    id: `session:${session.id}`,
    name: session.userName,
    platformId: session.platformId,
    scopes: ['READ'],
    permissions: VIEWER_PERMISSIONS.filter((permission) => session.permissions.includes(permission)),
    projectIds: session.allProjects ? null : session.projectIds,
    user: { id: session.userId, email: session.userEmail },
    expires: session.expires,
  };
}

async function findSessions({ sql }: Database, hashes: readonly string[]) {
  const sessions = await sql.query<FoundSession>(
    `WITH session AS MATERIALIZED (SELECT * FROM viewer_session WHERE secret_hash = ANY($1::text[]))
     SELECT platform_id AS "platformId", id, secret_hash AS "secretHash", key_id AS "keyId", user_id AS "userId",
       user_email AS "userEmail", user_name AS "userName", all_projects AS "allProjects", project_ids AS "projectIds",
       permissions, expires, (SELECT secret_hash FROM api_key WHERE api_key.id = key_id) AS "keyHash"
     FROM session`,
    [textArray(hashes)],
  );
  return sessions.map((session) => [session.secretHash, session] as const);
}
