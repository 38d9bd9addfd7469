import { setTimeout as sleep } from 'node:timers/promises';
import type { Tenant } from '../rig.js';
import type { CappedNode } from './capped-node.js';
import type { Outcomes, Volley } from './sender.js';

export interface Scene {
  node: CappedNode;
  /** The platform that misbehaves, and the Authorization headers of its key and of an ordinary user. */
  loud: Tenant;
  key: string;
  user: string;
}

/** What happens while the quiet platform is timed: requests from the sender, or work that the node does by itself. */
export interface Trial {
  volley?: Volley;
  /** Runs beside the volley. The trial lasts at least until it ends, and reports what it returns. */
  meanwhile?(): Promise<string>;
  /** The outcomes that a request may have, unless it stays open. Any other means that the input did not test what it claims. */
  expected?: string[];
  /** How many requests must have these outcomes. */
  exactly?: Outcomes;
  /** Afterwards, with the requests still open, the statements a second must be as few as before. */
  restful?: boolean;
}

export interface Input {
  title: string;
  /** Runs once, before both sizes. */
  prepare?(scene: Scene): Promise<unknown>;
  trial(scene: Scene, scale: number): Trial | Promise<Trial>;
}

export function times<T>(count: number, make: (at: number) => T): T[] {
  return Array.from({ length: count }, (_, at) => make(at));
}

export function aliases(count: number, field: string): string {
  return times(count, (at) => `a${at}: ${field}`).join(' ');
}

export function keys(count: number, value: unknown, prefix = 'k'): Record<string, unknown> {
  return Object.fromEntries(times(count, (at) => [prefix + at.toString(36), value]));
}

export function body(query: string, variables?: object): Uint8Array[] {
  return [Buffer.from(JSON.stringify({ query, variables }))];
}

/** Records as the user "u", in batches of this size. */
export async function fill({ ours }: Tenant, count: number, batch: number, make: (at: number) => object) {
  for (let from = 0; from < count; from += batch) {
    await ours.recordAll(Math.min(batch, count - from), (at) =>
      JSON.stringify({ action: 'note', userId: 'u', resourceType: 'doc', ...make(from + at) }),
    );
  }
}

export const RECORD = 'mutation($inputs: [RecordEventInput!]!) { recordEvents(inputs: $inputs) { recorded } }';

export const LARGE_PAGES = body(`{ ${aliases(30, 'myAuditEvents { ...Page }')} }
  fragment Page on AuditEventConnection { nodes { ...Payload } edges { node { ...Payload } } }
  fragment Payload on ResourceEvent { data before after changes { path before after } }`);

/** Fails when the time is up. */
export async function until(what: string, condition: () => Promise<boolean>, seconds = 180): Promise<void> {
  for (const deadline = performance.now() + seconds * 1000; !(await condition()); await sleep(50)) {
    if (performance.now() > deadline) throw new Error(`Gave up waiting for ${what}.`);
  }
}
