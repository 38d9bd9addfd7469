import { expect, inject, test } from 'vitest';
import { takeFaults } from '../support/statement-watch.js';
import { unnamedTables } from '../support/unnamed-tables.js';
import { openTestDatabase } from './database.js';

test('the guard sees what a node sends, through Prisma too, and spares what is listed', async () => {
  const { database } = await openTestDatabase();
  await database.sql.query('DELETE FROM event_count WHERE count = $1', [-1]);
  await database.of('acme').prisma.savedSearch.deleteMany({ where: { id: 'only an id' } });
  await database.of('acme').prisma.savedSearch.deleteMany({ where: { platformId: 'acme', id: 'both' } });
  await database.sql.query('SELECT size FROM log_head WHERE platform_id = ANY($1)', [['acme']]);
  expect(await takeFaults(inject('postgres').plans)).toEqual([
    expect.stringMatching(/^No platform is named for event_count in: DELETE/),
    expect.stringMatching(/^No platform is named for saved_search in: DELETE/),
  ]);
});

test('every table of a statement must be held to one platform', async () => {
  const cases = {
    'SELECT FROM audit_event WHERE platform_id = $1 AND (id = $2 OR action = $2)': [],
    'SELECT FROM log_head JOIN platform ON id = platform_id WHERE id = $1': [],
    'SELECT FROM lease': [],
    'SELECT platform_id FROM audit_event WHERE sequence = $1': ['audit_event'],
    'SELECT FROM audit_event WHERE platform_id = $1 OR (platform_id = $2 AND id = $2)': ['audit_event'],
    'SELECT FROM audit_event WHERE platform_id <> $1': ['audit_event'],
    'SELECT FROM audit_event JOIN purged_leaf USING (sequence) WHERE audit_event.platform_id = $1': ['purged_leaf'],
    'DELETE FROM event_count WHERE ctid = ANY(ARRAY(SELECT ctid FROM event_count WHERE platform_id = $1))': [
      'event_count',
    ],
    'INSERT INTO import_key SELECT $1, frontier FROM log_head': ['log_head'],
    'UPDATE platform SET name = $1': ['platform'],
  };
  expect(await unnamedTables(inject('postgres').plans, Object.keys(cases))).toEqual(Object.values(cases));
});
