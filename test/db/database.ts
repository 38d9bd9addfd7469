import { onTestFinished } from 'vitest';
import { openDatabase } from '../../src/db/database.js';
import { createLogger } from '../../src/foundation/logger.js';
import { createTestDatabase } from '../support/database.js';

/** The pools of a node without the node, on a database of their own. `through` may put a pooler in between. */
export async function openTestDatabase({ statementMs = 30_000, through = async (url: string) => url } = {}) {
  const { url: directUrl, drop } = await createTestDatabase();
  onTestFinished(drop);
  const url = await through(directUrl);
  const logger = createLogger('silent');
  const database = await openDatabase({ url, readUrl: undefined, poolSize: 10, statementMs, logger });
  onTestFinished(database.close);
  return { database, url, directUrl };
}
