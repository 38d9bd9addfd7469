import type { Budget } from './budget.js';

/** What a transport knows about who is calling. Nothing here has been checked yet. */
export interface Caller {
  /** The value of the Authorization header. */
  authorization?: string;
  /** Set for code that already holds the database: the command line and a host application. Acts as the operator. */
  local?: 'cli' | 'host';
  /** The platform that the headers name. */
  platformId?: string;
  ip?: string;
  userAgent?: string;
  /** Where the caller reached the service, without a slash at the end. */
  serviceUrl?(): string;
  /** What the request may spend. Local callers have none. */
  budget?: Budget;
}

export const API_KEY_SCOPES = ['WRITE', 'READ', 'ADMIN', 'RECORD'] as const;
export type ApiKeyScope = (typeof API_KEY_SCOPES)[number];

/** The scopes of a stored key that this release knows. */
export function scopesOf(key: { scopes: readonly string[] }): ApiKeyScope[] {
  return API_KEY_SCOPES.filter((scope) => key.scopes.includes(scope));
}

export const VIEWER_PERMISSIONS = ['EXPORT', 'DESTINATIONS', 'ALERT_RULES'] as const;
export type ViewerPermission = (typeof VIEWER_PERMISSIONS)[number];

export interface Principal {
  kind: 'OPERATOR' | 'API_KEY' | 'USER' | 'SESSION';
  /** What events keep as `recordedBy`: operator, cli, host, key:ID, user:ID or session:ID. */
  id: string;
  /** The key's name, or the user's. */
  name: string | null;
  /** Null if the credential is not tied to one platform. */
  platformId: string | null;
  scopes: readonly ApiKeyScope[];
  /** What a viewer session may do besides reading. */
  permissions: readonly ViewerPermission[];
  /** Null unless it is limited to these projects. */
  projectIds: readonly string[] | null;
  user: { id: string; email: string | null } | null;
  expires: Date | null;
}

export function keyIdOf({ kind, id }: Principal): string | null {
  return kind === 'API_KEY' ? id.slice('key:'.length) : null;
}

/** Whose turn a request waits for: its platform's, or its credential's if it may span several. */
export function lineOf(caller: Caller, principal: Principal): string {
  return principal.platformId ?? caller.platformId ?? principal.id;
}
