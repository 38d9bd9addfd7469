import type { Tenant } from '../support/api.js';

export type Who = 'operator' | 'record' | 'write' | 'globalWrite' | 'read' | 'admin' | 'adminUser' | 'member';

export const READERS: Who[] = ['operator', 'read', 'admin', 'adminUser'];
export const WRITERS: Who[] = ['operator', 'write', 'globalWrite'];
export const RECORDERS: Who[] = [...WRITERS, 'record'];
export const MANAGERS: Who[] = ['operator', 'admin', 'adminUser'];
export const USERS: Who[] = ['adminUser', 'member'];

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
