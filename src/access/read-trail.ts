import { createHmac } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { Trail } from '../ingest/trail.js';
import type { SavedFilterJson } from '../log/filters/saved-filter.js';
import type { Grant } from './access.js';

/** What a reader asked for. Paging through it, counting it and following it are all the same query. */
export type Query = { filter: SavedFilterJson; ownOnly: boolean } | { eventId: string };

const WINDOW_MS = 5 * 60_000;

/** Records who read the log: once per credential, query and five minutes. */
export class ReadTrail {
  readonly #recent = new LRUCache<string, Promise<void>>({ max: 50_000, ttl: WINDOW_MS });

  constructor(
    private readonly trail: Trail,
    private readonly secret: string,
  ) {}

  /** Resolves once the record is committed, so that nothing is read unrecorded. */
  note(grant: Grant, query: Query): Promise<void> {
    const key = this.#digest([grant.platform.logId, grant.principal.id, roughly(query)]);
    let recording = this.#recent.get(key);
    if (!recording) {
      recording = this.#record(grant, query, key);
      this.#recent.set(key, recording);
      recording.catch(() => this.#recent.delete(key));
    }
    return recording;
  }

  #record({ actor, platform, principal: { projectIds } }: Grant, query: Query, key: string): Promise<void> {
    return this.trail.record(actor, platform.id, {
      // Nodes agree on the id, so they store one event between them.
      id: this.#digest([key, windowOf(Date.now())]),
      action: 'auditline.events.read',
      description: describe(query),
      resourceType: 'platform',
      resourceId: platform.id,
      resourceName: platform.name,
      data: { ...query, ...(projectIds && { projectIds }) },
    });
  }

  /** Keyed, or a writer could take the id first and so keep a reading out of the log. */
  #digest(parts: unknown[]): string {
    const hmac = createHmac('sha256', this.secret).update(JSON.stringify(['auditline.events.read', ...parts]));
    return hmac.digest('hex').slice(0, 32);
  }
}

function windowOf(time: number): number {
  return Math.floor(time / WINDOW_MS);
}

/** "The last hour" has other ends at every refresh, and is still one query. */
function roughly(query: Query): unknown {
  if (!('filter' in query)) return query;
  const { createdAfter, createdBefore, ...rest } = query.filter;
  return [query.ownOnly, rest, [createdAfter, createdBefore].map((time) => time && windowOf(Date.parse(time)))];
}

function describe(query: Query): string {
  if (!('filter' in query)) return 'Looked up an event in the audit log';
  const verb = Object.keys(query.filter).length > 0 ? 'Searched' : 'Read';
  return `${verb} ${query.ownOnly ? 'their own events in ' : ''}the audit log`;
}
