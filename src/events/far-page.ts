import type { Sql } from '../db/sql.js';
import { AuditlineError } from '../foundation/errors.js';
import { type SeekPage, type SeekRequest, seek } from '../log/browsing/seek.js';

const STEP_EVENTS = 10_000;

/**
 * `seek` for a page that is read newest first from any offset. That brings a row to the node for each event that it
 * skips, so a long way is gone in steps, which together get the time of one statement.
 */
export async function seekFar(
  sql: Sql,
  platformId: string,
  request: SeekRequest,
  limitMs: number,
  step = STEP_EVENTS,
): Promise<SeekPage> {
  const deadline = performance.now() + limitMs;
  let { offset = 0, olderThan } = request;
  for (; offset > step; offset -= step) {
    if (performance.now() >= deadline) {
      throw new AuditlineError(
        'LIMIT_EXCEEDED',
        'offset: skipping this many events takes too long (AUDITLINE_STATEMENT_TIMEOUT_MS). Narrow the period instead.',
      );
    }
    const { events, more } = await seek(sql, platformId, { ...request, olderThan, offset: step - 1, limit: 1 });
    if (!more) return { events: [], more };
    [olderThan] = events;
  }
  return seek(sql, platformId, { ...request, olderThan, offset });
}
