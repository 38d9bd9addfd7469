import { randomUUID } from 'node:crypto';
import type { Access } from '../access/access.js';
import type { Caller } from '../access/caller.js';
import { cleanText } from '../catalog/text.js';
import type { Database } from '../db/database.js';
import { AuditlineError, badInput, quote } from '../foundation/errors.js';
import type { SavedSearch } from '../generated/prisma/client.js';
import { requiredName } from '../ingest/fields.js';
import type { ServiceEvent, Trail } from '../ingest/trail.js';
import type { FilterInput } from '../log/filters/filter.js';
import { saveFilter } from '../log/filters/saved-filter.js';
import { lockHead } from '../log/head.js';

export const MAX_SAVED_SEARCHES = 100;
/** All of a platform's searches are listed in one answer. */
const MAX_FILTER_LENGTH = 16_000;

export interface SavedSearchInput {
  name: string;
  filter?: FilterInput | null;
  periodSeconds?: number | null;
}

interface SavedSearchesParts {
  access: Access;
  database: Database;
  trail: Trail;
}

/** Named filters, which all readers of a platform share. */
export class SavedSearches {
  constructor(private readonly parts: SavedSearchesParts) {}

  async list(caller: Caller): Promise<SavedSearch[]> {
    const { platform } = await this.parts.access.require(caller, 'read');
    const { prisma } = this.parts.database.of(platform.id);
    return prisma.savedSearch.findMany({ where: { platformId: platform.id }, orderBy: { name: 'asc' } });
  }

  async create(caller: Caller, input: SavedSearchInput): Promise<SavedSearch> {
    const { actor, platform } = await this.parts.access.require(caller, 'manage');
    const platformId = platform.id;
    const search = parseSearch(input);
    return this.parts.trail.change(actor, platformId, async ({ sql, prisma }, note) => {
      // The head row puts changes in a line, also across nodes, so the checks below hold at the commit.
      await lockHead(sql, platformId);
      const others = await prisma.savedSearch.findMany({ where: { platformId }, select: { name: true } });
      if (others.some(({ name }) => name === search.name)) {
        throw new AuditlineError(
          'CONFLICT',
          `name: a search is already saved as ${quote(search.name)}. Choose another.`,
        );
      }
      if (others.length >= MAX_SAVED_SEARCHES) {
        const message = `A platform can have ${MAX_SAVED_SEARCHES} saved searches. Delete one first.`;
        throw new AuditlineError('LIMIT_EXCEEDED', message);
      }
      const data = { platformId, id: randomUUID(), created: new Date(), ...search };
      const saved = await prisma.savedSearch.create({ data });
      note(platformId, recordOf('created', saved));
      return saved;
    });
  }

  /** Resolves to false if the platform has no such search. */
  async delete(caller: Caller, id: string): Promise<boolean> {
    const { actor, platform } = await this.parts.access.require(caller, 'manage');
    const where = { platformId: platform.id, id: cleanText(id) };
    return this.parts.trail.change(actor, platform.id, async ({ sql, prisma }, note) => {
      await lockHead(sql, platform.id);
      const search = await prisma.savedSearch.findFirst({ where });
      if (!search) return false;
      await prisma.savedSearch.deleteMany({ where });
      note(platform.id, recordOf('deleted', search));
      return true;
    });
  }
}

function parseSearch(input: SavedSearchInput) {
  const filter = saveFilter(input.filter);
  const periodSeconds = input.periodSeconds ?? null;
  if (JSON.stringify(filter).length > MAX_FILTER_LENGTH) {
    const message = `filter: a saved search takes ${MAX_FILTER_LENGTH} characters at most. List fewer values.`;
    throw new AuditlineError('LIMIT_EXCEEDED', message);
  }
  if (periodSeconds !== null && periodSeconds < 1) throw badInput('periodSeconds must be 1 or more.');
  if (periodSeconds !== null && (filter.createdAfter || filter.createdBefore)) {
    throw badInput('periodSeconds: give either a period or filter.createdAfter and filter.createdBefore.');
  }
  return { name: requiredName(input.name, 'name'), filter, periodSeconds };
}

function recordOf(change: 'created' | 'deleted', { id, name, filter, periodSeconds }: SavedSearch): ServiceEvent {
  return {
    action: `auditline.search.${change}`,
    description: `${change === 'created' ? 'Saved' : 'Deleted'} search "${name}"`,
    resourceType: 'saved_search',
    resourceId: id,
    resourceName: name,
    data: { filter, periodSeconds },
  };
}
