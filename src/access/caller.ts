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
  /** What the request may spend. Local callers have none. */
  budget?: Budget;
}

export const API_KEY_SCOPES = ['WRITE', 'READ', 'ADMIN', 'RECORD'] as const;
export type ApiKeyScope = (typeof API_KEY_SCOPES)[number];

/** The scopes of a stored key that this release knows. */
export function scopesOf(key: { scopes: readonly string[] }): ApiKeyScope[] {
  return API_KEY_SCOPES.filter((scope) => key.scopes.includes(scope));
}

export interface Principal {
  kind: 'OPERATOR' | 'API_KEY' | 'USER';
  /** What events keep as `recordedBy`: operator, cli, host, key:ID or user:ID. */
  id: string;
  /** The key's name, or the user's. */
  name: string | null;
  /** Null if the credential is not tied to one platform. */
  platformId: string | null;
  scopes: readonly ApiKeyScope[];
  user: { id: string; email: string | null } | null;
  expires: Date | null;
}

/** Whose turn a request waits for: its platform's, or its credential's if it may span several. */
export function lineOf(caller: Caller, principal: Principal): string {
  return principal.platformId ?? caller.platformId ?? principal.id;
}
