import type { Access } from '../access/access.js';
import type { Caller } from '../access/caller.js';
import type { Database } from '../db/database.js';
import { findIndexFault, rebuildIndex } from '../log/search-index/upkeep.js';
import { findTotalsFault, rebuildTotals } from '../log/totals/upkeep.js';
import { Fault } from './verify/fault.js';

export interface DerivedDataParts {
  access: Access;
  database: Database;
}

/** The running totals and the search index. No hash covers them, but they decide what a query finds. */
export class DerivedData {
  constructor(private readonly parts: DerivedDataParts) {}

  /** Rejects with a Fault. It takes the events for true, so verify those first. */
  async check(platformId: string, signal?: AbortSignal): Promise<void> {
    const share = this.parts.database.of(platformId, 'background');
    const problem = await findTotalsFault(share.sql, platformId, signal);
    const found = problem
      ? { sequence: null, through: null, problem }
      : await findIndexFault(share, platformId, signal);
    if (!found) return;
    const remedy = `The events are intact. Run "auditline database rebuild --platform ${platformId}".`;
    throw new Fault(found.sequence, `${found.problem} ${remedy}`, found.through);
  }

  /** Safe beside running nodes, and safe to interrupt. */
  async rebuild(caller: Caller, signal?: AbortSignal): Promise<void> {
    const { access, database } = this.parts;
    const { platform } = await access.require(caller, 'operate');
    const share = database.of(platform.id, 'background');
    await rebuildTotals(share, platform.id, signal);
    await rebuildIndex(share, platform.id, signal);
  }
}
