import type { Access } from '../access/access.js';
import type { Caller } from '../access/caller.js';
import { cleanText } from '../catalog/text.js';
import type { Database } from '../db/database.js';
import { AuditlineError, badInput } from '../foundation/errors.js';
import type { Settings } from '../foundation/settings.js';
import { decodeCursor } from '../log/browsing/cursor.js';
import { type FeedPage, readFeed } from '../log/browsing/feed.js';
import type { FilterInput } from '../log/filters/filter.js';
import { matches } from '../log/filters/matching.js';
import { readHead } from '../log/head.js';
import { findByIds } from '../log/lookup.js';
import { PAGE_BYTES, type StoredEvent } from '../log/stored-event.js';
import { countEvents } from '../log/totals/statistics.js';
import { seekFar } from './far-page.js';

export type ReadPermission = 'read' | 'readOwn';

export interface PageArguments {
  filter?: FilterInput | null;
  first?: number | null;
  after?: string | null;
  last?: number | null;
  before?: string | null;
  offset?: number;
}

export interface EventPage {
  /** Newest first. */
  events: StoredEvent[];
  /** Whether the page was read from its oldest event, and so would end early at its newest. */
  backward: boolean;
  hasNextPage: boolean;
  hasPreviousPage: boolean;
  /** The end of the log when the page was read. */
  lastSequence: number;
  totalCount(): Promise<number>;
}

export interface FeedArguments {
  filter?: FilterInput | null;
  afterSequence?: number | null;
  first?: number | null;
}

const DEFAULT_PAGE_SIZE = 50;

interface ReaderParts {
  access: Access;
  database: Database;
  settings: Settings;
}

export class Reader {
  constructor(private readonly parts: ReaderParts) {}

  async page(caller: Caller, permission: ReadPermission, args: PageArguments): Promise<EventPage> {
    const { access, database, settings } = this.parts;
    const { platform, filter } = await access.reading(caller, permission, args);
    if (args.first != null && args.last != null) throw badInput('first and last cannot be combined. Give one of them.');
    const olderThan = args.after == null ? undefined : decodeCursor(args.after, 'after');
    const newerThan = args.before == null ? undefined : decodeCursor(args.before, 'before');
    const backward = args.last != null || (args.first == null && newerThan !== undefined && !olderThan);
    const limit = backward ? this.#pageSize(args.last, 'last') : this.#pageSize(args.first, 'first');

    const request = { filter, limit, olderThan, newerThan, backward, offset: args.offset };
    const { events, more, head } = await withinBudget(caller, (maxBytes) =>
      database.of(platform.id).snapshot(async (sql) => ({
        head: await readHead(sql, platform.id),
        ...(await seekFar(sql, platform.id, { ...request, maxBytes }, settings.limits.statementMs)),
      })),
    );
    const count = () => database.of(platform.id).snapshot((sql) => countEvents(sql, platform.id, filter));
    const holdsAll = !more && !olderThan && !newerThan && !args.offset;
    let total = holdsAll ? Promise.resolve(events.length) : undefined;
    return {
      events,
      backward,
      // A cursor was made from an event, so there is one on its other side.
      hasNextPage: backward ? newerThan !== undefined : more,
      hasPreviousPage: backward ? more : olderThan !== undefined,
      lastSequence: head.size,
      totalCount: () => (total ??= count()),
    };
  }

  async find(caller: Caller, id: string): Promise<StoredEvent | null> {
    const { access, database, settings } = this.parts;
    const { platform, filter } = await access.reading(caller, 'read', { eventId: id });
    if (id.length > settings.limits.idLength * 2) return null;
    const read = async () => ({ events: await findByIds(database.of(platform.id).sql, platform.id, [cleanText(id)]) });
    return (await withinBudget(caller, read)).events.find((event) => matches(filter, event)) ?? null;
  }

  /** Reads the primary, so that a poller can move between nodes without running ahead of a replica. */
  async feed(caller: Caller, args: FeedArguments): Promise<FeedPage> {
    const { platform, filter } = await this.parts.access.reading(caller, 'read', args);
    const request = {
      after: checkSequence(args.afterSequence) ?? 0,
      limit: this.#pageSize(args.first, 'first'),
      filter,
    };
    return withinBudget(caller, (maxBytes) =>
      readFeed(this.parts.database.of(platform.id).feeds, platform.id, { ...request, maxBytes }),
    );
  }

  #pageSize(requested: number | null | undefined, field: string): number {
    const { pageSize } = this.parts.settings.limits;
    if (requested == null) return Math.min(DEFAULT_PAGE_SIZE, pageSize);
    if (requested < 0) throw badInput(`${field} must not be negative.`);
    if (requested > pageSize) {
      throw new AuditlineError(
        'LIMIT_EXCEEDED',
        `${field} is ${requested}, and a page holds ${pageSize} events at most (AUDITLINE_MAX_PAGE_SIZE).`,
      );
    }
    return requested;
  }
}

export function withinBudget<Page extends { events: StoredEvent[] }>(
  { budget }: Caller,
  read: (maxBytes: number) => Promise<Page>,
): Promise<Page> {
  return budget ? budget.read(read) : read(PAGE_BYTES);
}

export function checkSequence(afterSequence: number | null | undefined): number | undefined {
  if (afterSequence != null && afterSequence < 0)
    throw badInput('afterSequence must not be negative. Use 0 to start at the beginning.');
  return afterSequence ?? undefined;
}
