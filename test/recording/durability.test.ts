import { expect, onTestFinished, test } from 'vitest';
import { SharedCommit } from '../../src/log/appending/shared-commit.js';
import { readHead } from '../../src/log/head.js';
import { createTestDatabase, onCitus, queryOnce } from '../support/database.js';
import { startService } from '../support/service.js';

// A deferred trigger sees the setting that the commit will go by. Citus takes no triggers of this kind.
test.skipIf(onCitus())('every kind of append waits for the disk, even where the server is set not to', async () => {
  const database = await createTestDatabase();
  onTestFinished(database.drop);
  await queryOnce(
    database.url,
    `ALTER DATABASE ${new URL(database.url).pathname.slice(1)} SET synchronous_commit = off;
     CREATE TABLE seen (id text, setting text);
     CREATE FUNCTION note_setting() RETURNS trigger LANGUAGE plpgsql AS $$
       BEGIN INSERT INTO seen VALUES (NEW.id, current_setting('synchronous_commit')); RETURN NULL; END $$;
     CREATE CONSTRAINT TRIGGER at_commit AFTER INSERT ON audit_event INITIALLY DEFERRED
       FOR EACH ROW EXECUTE FUNCTION note_setting()`,
  );
  const service = await startService({ DATABASE_URL: database.url });
  onTestFinished(service.close);
  const { id: platformId, write } = await service.tenant();
  const { sql } = service.core.database;

  for (const id of ['locked', 'locked again', 'unlocked']) await write.record({ id, action: 'a' });
  const origin = { platformId, recordedBy: 'test', recordedByName: null, imported: false };
  const draft = await service.core.intake.prepare({ id: 'shared', action: 'a' }, origin);
  await new SharedCommit(sql).append(platformId, await readHead(sql, platformId), [draft]);

  expect(await sql.query('SHOW synchronous_commit')).toEqual([{ synchronous_commit: 'off' }]);
  const seen = await queryOnce(database.url, 'SELECT id, setting FROM seen');
  expect(seen.map(({ id }) => id)).toEqual(expect.arrayContaining(['locked', 'unlocked', 'shared']));
  expect(seen.filter(({ setting }) => setting !== 'on')).toEqual([]);
});
