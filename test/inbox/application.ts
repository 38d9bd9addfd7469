import pg from 'pg';
import { onTestFinished } from 'vitest';
import { readSettings } from '../../src/foundation/settings.js';
import { createAuditline } from '../../src/index.js';
import { openRuntime } from '../../src/wiring/runtime.js';
import { TEST_SETTINGS } from '../support/api.js';
import { createTestDatabase, queryOnce, searchOnlyPublic } from '../support/database.js';

export const QUIET = { ...TEST_SETTINGS, AUDITLINE_LOG_LEVEL: 'silent' };
export const HOST = { local: 'host', platformId: 'default' } as const;

/** A database with Auditline in a schema that is not on the application's search path. */
export async function sharedDatabase() {
  const { url, drop } = await createTestDatabase();
  onTestFinished(drop);
  await searchOnlyPublic(url);
  await queryOnce(
    url,
    'ALTER SCHEMA public RENAME TO auditline; CREATE SCHEMA public; CREATE TABLE platform (id text)',
  );
  return {
    url,
    stored: () =>
      queryOnce(url, `SELECT * FROM auditline.audit_event WHERE action NOT LIKE 'auditline.%' ORDER BY sequence`),
    waiting: () => queryOnce(url, 'SELECT * FROM auditline.inbox_event ORDER BY position'),
  };
}

export async function embed(databaseUrl: string, options = {}) {
  const auditline = await createAuditline({ databaseUrl, settings: QUIET, ...options });
  onTestFinished(auditline.close);
  return auditline;
}

/** Services without background jobs, so that events wait until the test moves them. */
export async function openAtRest(url: string, settings = {}) {
  const { services, close } = await openRuntime(readSettings({ ...QUIET, DATABASE_URL: url, ...settings }), 'command');
  onTestFinished(close);
  await services.platforms.upsert(HOST, { id: 'default' });
  return {
    ...services,
    async commit(...events) {
      const client = await begin(url);
      for (const event of events) await services.inbox.recordIn(client, { platformId: 'default', ...event });
      await client.query('COMMIT');
    },
  };
}

export async function begin(url: string, how = '') {
  const client = new pg.Client(url).on('error', () => {});
  await client.connect();
  onTestFinished(() => client.end());
  await client.query(`BEGIN ${how}`);
  return client;
}
