import type { Tenant } from '../support/api.js';

type Key = 'record' | 'write' | 'globalWrite' | 'read' | 'admin';
/** Without permissions; with all of them; and limited to the project "own", with EXPORT. */
type Session = 'session' | 'fullSession' | 'projectSession';
export type Who = 'operator' | Key | 'adminUser' | 'member' | Session;

/** Of the whole platform. */
export const READERS: Who[] = ['operator', 'read', 'admin', 'adminUser', 'session', 'fullSession'];
export const ALL_READERS: Who[] = [...READERS, 'projectSession'];
export const WRITERS: Who[] = ['operator', 'write', 'globalWrite'];
export const RECORDERS: Who[] = [...WRITERS, 'record'];
export const MANAGERS: Who[] = ['operator', 'admin', 'adminUser'];
/** Of destinations and rules. */
export const CONFIGURERS: Who[] = [...MANAGERS, 'fullSession'];
export const USERS: Who[] = ['adminUser', 'member', 'session', 'fullSession', 'projectSession'];

/** What the access test expects of one root field. */
export interface FieldRule {
  allowed: Who[];
  /** Whether a disabled plan refuses it. */
  gated?: boolean;
  /**
   * An operation that succeeds for those allowed. Called anew for every attempt, while the plan is enabled, so it
   * can create what it acts on. The tenant has an event with the id "marker", by the user "marker-user".
   */
  operation(tenant: Tenant): string | Promise<string>;
  /**
   * For a field that names an object by id: whether a result shows that the object was reached. Another platform's
   * credentials run the same operation, and must get an error or a result that is not.
   */
  reached?(result: unknown): boolean;
}
