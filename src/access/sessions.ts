// Stored format: `viewer_session.secret_hash`.

import { randomBytes } from 'node:crypto';
import { LRUCache } from 'lru-cache';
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

/** Without its projects if they are many. */
type StoredSession = Omit<FoundSession, 'projectIds'> & { projectIds: string[] | null };

/** A longer list stays out of the statement and the cache that all platforms share. */
const SHORT_LIST_BYTES = 1024;
const LONG_LISTS_BYTES = 16 * 1024 * 1024;

/** About the memory that a list of projects takes. */
export function memoryOfProjects(ids: readonly string[]): number {
  return ids.reduce((bytes, id) => bytes + 32 + 2 * id.length, 32);
}

/** Finds viewer sessions by their tokens. */
export class Sessions {
  readonly #stored: SharedCache<StoredSession | null>;
  /** By the hash of the token. A session's projects never change. */
  readonly #longLists: LRUCache<string, string[], StoredSession>;

  constructor(
    database: Database,
    signals: Signals,
    private readonly operatorToken: string,
  ) {
    this.#stored = accessCache({ signals, topic: 'session', find: (hashes) => findSessions(database, hashes) });
    this.#longLists = new LRUCache<string, string[], StoredSession>({
      maxSize: LONG_LISTS_BYTES,
      sizeCalculation: memoryOfProjects,
      // An entry that is pushed out while it is being read must still reach those who wait for it.
      ignoreFetchAbort: true,
      fetchMethod: (_hash, _stale, { context }) => findProjects(database, context),
    });
  }

  newToken(): { token: string; secretHash: string } {
    const token = SESSION_PREFIX + randomBytes(32).toString('base64url');
    return { token, secretHash: this.#hash(token) };
  }

  async find(token: string): Promise<FoundSession | null> {
    const session = await this.#stored.get(this.#hash(token));
    if (!session) return null;
    const projectIds = session.projectIds ?? (await this.#longLists.fetch(session.secretHash, { context: session }));
    return projectIds ? { ...session, projectIds } : null;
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
  const sessions = await sql.query<StoredSession>(
    `WITH session AS MATERIALIZED (SELECT * FROM viewer_session WHERE secret_hash = ANY($1::text[]))
     SELECT platform_id AS "platformId", id, secret_hash AS "secretHash", key_id AS "keyId", user_id AS "userId",
       user_email AS "userEmail", user_name AS "userName", all_projects AS "allProjects",
       CASE WHEN pg_column_size(project_ids) <= ${SHORT_LIST_BYTES} AND octet_length(project_ids::text) <= ${SHORT_LIST_BYTES}
         THEN project_ids END AS "projectIds",
       permissions, expires, (SELECT secret_hash FROM api_key WHERE api_key.id = key_id) AS "keyHash"
     FROM session`,
    [textArray(hashes)],
  );
  return sessions.map((session) => [session.secretHash, session] as const);
}

async function findProjects(database: Database, { platformId, id }: StoredSession): Promise<string[] | undefined> {
  // The driver parses JSON many times faster than an array.
  const [session] = await database
    .of(platformId, 'lookups')
    .sql.query<{ ids: string[] }>(
      'SELECT to_json(project_ids) AS ids FROM viewer_session WHERE platform_id = $1 AND id = $2',
      [platformId, id],
    );
  return session?.ids;
}
