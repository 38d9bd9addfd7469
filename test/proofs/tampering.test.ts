import { beforeAll, describe, expect, test } from 'vitest';
import { localSettings } from '../../src/db/sql.js';
import { SYSTEM_ACTOR } from '../../src/ingest/trail.js';
import { statementOf } from '../../src/integrity/removal.js';
import { appendLocked } from '../../src/log/appending/append.js';
import { findBySequences } from '../../src/log/lookup.js';
import { rewriteEvents } from '../../src/log/removal/user-events.js';
import { NO_DETAILS, recomputeLeaf } from '../../src/log/tree/recomputed-leaf.js';
import { createLog, LONG_AGO, type Log, someEvents } from '../support/logs.js';
import { useService } from '../support/service.js';

const service = useService({ AUDITLINE_LOG_LEVEL: 'silent' });
const fault = (sequence: number | null, naming: string, through = sequence) => ({
  name: 'Fault',
  sequence,
  through,
  message: expect.stringContaining(naming),
});

describe('an edit to a column is named', () => {
  const edits: Record<string, string> = {
    created: `timezone('UTC', timezone('UTC', created) + '1 ms')`,
    received: `'infinity'`,
    erased_by: '30',
    actor_erased: 'true',
    size: 'size + 1',
    imported: 'true',
    address: `'198.51.100.24'`,
    leaf_hash: 'sha256(leaf_hash)',
    salt: 'sha256(salt)',
    details_digest: 'sha256(salt)',
    data: `jsonb_set(data, '{total}', '1.50000000000000000001')`,
  };
  let log: Log;
  beforeAll(async () => {
    log = await createLog(service, someEvents(30));
  });

  test('whichever column it is', async () => {
    const columns = await log.rows(`SELECT column_name AS name FROM information_schema.columns
      WHERE table_name = 'audit_event' AND column_name NOT IN ('sequence', 'platform_id')`);
    expect(columns.length).toBeGreaterThan(25);
    await log.tamper('CREATE TABLE original AS SELECT * FROM audit_event WHERE @ AND sequence = 20');
    for (const { name } of columns) {
      await log.tamper(
        `UPDATE audit_event SET ${name} = ${edits[name] ?? `coalesce(${name} || '{x}', '{x}')`} WHERE @ AND sequence = 20`,
      );
      await expect(log.verify(), name).rejects.toMatchObject(fault(20, ''));
      await log.tamper(`UPDATE audit_event SET ${name} = (SELECT ${name} FROM original) WHERE @ AND sequence = 20`);
    }
    expect(await log.verify()).toMatchObject({ size: 34 });
  });
});

const copyAs = (sequence: number) => `
  CREATE TEMP TABLE copy AS SELECT * FROM audit_event WHERE @ AND sequence = 10;
  UPDATE copy SET sequence = ${sequence}, id = 'copy'; INSERT INTO audit_event SELECT * FROM copy`;
const purgeBy = (record: number) => `
  INSERT INTO purged_leaf SELECT sequence, ${record}, platform_id, leaf_hash FROM audit_event WHERE @ AND sequence = 12;
  DELETE FROM audit_event WHERE @ AND sequence = 12`;

test.each([
  ['a changed payload', `UPDATE audit_event SET data = '{}' WHERE @ AND sequence IN (9, 30)`, fault(9, 'edited')],
  ['a deleted row', 'DELETE FROM audit_event WHERE @ AND sequence = 12', fault(12, 'deleted')],
  ['a deleted last row', 'DELETE FROM audit_event WHERE @ AND sequence = 34', fault(34, 'deleted')],
  ['a row inserted at the end', copyAs(35), fault(35, 'inserted')],
  ['a row inserted before the start', copyAs(0), fault(0, 'inserted')],
  [
    'a row inserted in the middle',
    `UPDATE audit_event SET sequence = -sequence - 1 WHERE @ AND sequence >= 12;
     UPDATE audit_event SET sequence = -sequence WHERE @ AND sequence < 0; ${copyAs(12)}`,
    fault(12, 'inserted'),
  ],
  [
    'two rows swapped',
    `UPDATE audit_event SET sequence = -sequence WHERE @ AND sequence IN (7, 21);
     UPDATE audit_event SET sequence = 28 + sequence WHERE @ AND sequence < 0`,
    fault(7, 'moved'),
  ],
  ['a purge that nothing records', purgeBy(30), fault(12, 'records no purge')],
  ['a purge by a record that does not exist', purgeBy(99), fault(12, 'records no purge')],
  ['a changed tree node', 'UPDATE tree_node SET hash = sha256(hash) WHERE @ AND index = 1', fault(17, 'tree node', 32)],
  ['a deleted tree node', 'DELETE FROM tree_node WHERE @ AND level = 5', fault(1, 'tree node', 32)],
  [
    'a tree node too many',
    `INSERT INTO tree_node SELECT platform_id, 4, 2, hash FROM tree_node WHERE @ LIMIT 1`,
    fault(33, 'tree node'),
  ],
  [
    'a changed head',
    `UPDATE log_head SET frontier = substr(frontier, 1, 32) || sha256('') WHERE @`,
    fault(33, 'head', 34),
  ],
])('%s is named', async (_, sql, expected) => {
  const log = await createLog(service, someEvents(30));
  await log.tamper(sql);
  await expect(log.verify()).rejects.toMatchObject(expected);
});

test('an edit is caught by the tree, by the last checkpoint and by a saved one, as more is rebuilt', async () => {
  const log = await createLog(service, someEvents(30));
  const { note } = await log.checkpoint();
  await log.tamper(`UPDATE audit_event SET status = 'FAILURE' WHERE @ AND sequence = 20`);
  await log.rehash(20);
  await expect(log.verify()).rejects.toMatchObject(fault(17, 'tree node', 32));
  await log.rebuildTree();
  await expect(log.verify()).rejects.toMatchObject(fault(1, 'the last checkpoint in the database', 34));
  await log.tamper(`UPDATE last_checkpoint SET note = replace(note, E'\\n34\\n', E'\\n0\\n') WHERE @`);
  await expect(log.verify()).rejects.toMatchObject(fault(null, 'signature'));
  await log.tamper('DELETE FROM last_checkpoint WHERE @');
  expect(await log.verify()).toMatchObject({ signedThrough: 0 });
  await expect(log.verify(note)).rejects.toMatchObject(fault(1, 'the saved checkpoint', 34));
});

test('a saved checkpoint shows a tail that was cut off', async () => {
  const log = await createLog(service, someEvents(30));
  const { note } = await log.checkpoint();
  await log.tamper('DELETE FROM audit_event WHERE @ AND sequence > 25; DELETE FROM last_checkpoint WHERE @');
  await log.rebuildTree();
  await expect(log.verify(note)).rejects.toMatchObject(fault(26, 'cut off'));
});

function eraseBy(log: Log, record: number) {
  return service.core.database.sqlTransaction(async (sql) => {
    await sql.query(localSettings({ 'auditline.maintenance': 'on' }));
    const [event] = await findBySequences(sql, log.id, [12]);
    const detailsDigest = Buffer.from(recomputeLeaf(event).digest, 'base64');
    await rewriteEvents(sql, log.id, [{ ...event, ...NO_DETAILS, salt: null, detailsDigest }], record);
  });
}

test('an erasure that nothing records is named, also under the record of another', async () => {
  const log = await createLog(
    service,
    someEvents(30, (at) => ({ userId: `u${at}` })),
  );
  await log.erase('u0');
  await eraseBy(log, 35);
  await expect(log.verify()).rejects.toMatchObject(fault(12, 'records no erasure'));
});

test('details cannot be planted in an erased event', async () => {
  const log = await createLog(service, someEvents(10));
  await log.erase('user_mara');
  await log.tamper(`UPDATE audit_event SET user_name = 'Somebody Else' WHERE @ AND sequence = 12`);
  await expect(log.verify()).rejects.toMatchObject(fault(12, 'holds details'));
});

test.each([
  ['auditline.events.purged', (log: Log) => log.tamper(purgeBy(35))],
  ['auditline.user.erased', (log: Log) => eraseBy(log, 35)],
])('a forged %s event with sound hashes authorises nothing', async (action, remove) => {
  const { trail, database } = service.core;
  const log = await createLog(service, someEvents(30));
  const statement = statementOf(await findBySequences(database.sql, log.id, [12]));
  const data = { ...statement, signature: Buffer.alloc(64, 1).toString('base64') };
  await trail.record(SYSTEM_ACTOR, log.id, { action, description: 'Forged', data });
  await expect(log.verify()).rejects.toMatchObject(fault(35, 'not signed'));
  await remove(log);
  await expect(log.verify()).rejects.toMatchObject(fault(12, 'not signed'));
});

test('an imported copy of a real record raises no alarm and authorises nothing', async () => {
  const { intake, database } = service.core;
  const log = await createLog(service, someEvents(10, { created: LONG_AGO }));
  await log.update({ retentionDays: 1 });
  await log.purge();
  const [{ action, data }] = await log.read.events({ action: ['auditline.events.purged'] });
  const origin = { platformId: log.id, recordedBy: 'cli', recordedByName: null, imported: true };
  const draft = await intake.prepare({ action, data }, origin);
  await database.sqlTransaction((sql) => appendLocked(sql, log.id, [draft]));
  expect(await log.verify()).toMatchObject({ size: 17, purged: 10 });
  await log.tamper('UPDATE purged_leaf SET purged_by = 17 WHERE @');
  await expect(log.verify()).rejects.toMatchObject(fault(5, 'records no purge'));
});

test('retention cannot be tricked into purging an event by making it look old', async () => {
  const log = await createLog(service, someEvents(10));
  await log.update({ retentionDays: 1 });
  const [{ hash }] = await log.rows(`SELECT leaf_hash::text AS hash FROM audit_event WHERE @ AND sequence = 12`);
  await log.tamper(`UPDATE audit_event SET created = '${LONG_AGO}' WHERE @ AND sequence = 12`);
  expect(await log.purge()).toMatchObject({ purged: 0, error: expect.stringContaining('sequence 12') });

  await log.rehash(12);
  expect(await log.purge()).toMatchObject({ purged: 0, error: expect.stringContaining('auditline verify') });

  // With no checkpoint before it, a wholly rebuilt tree gets signed. Putting the true leaf back then shows it.
  const unsigned = await createLog(service, someEvents(10));
  await unsigned.update({ retentionDays: 1 });
  await unsigned.tamper(`UPDATE audit_event SET created = '${LONG_AGO}' WHERE @ AND sequence = 12`);
  await unsigned.rehash(12);
  await unsigned.rebuildTree();
  expect(await unsigned.purge()).toMatchObject({ purged: 1 });
  await unsigned.tamper(`UPDATE purged_leaf SET leaf_hash = '${hash}' WHERE @`);
  await expect(unsigned.verify()).rejects.toMatchObject(fault(12, 'not the events that the record'));
});

test('values that PostgreSQL spells its own way raise no alarm', async () => {
  const addresses = ['::102:304', '::1.2.3.4', '2001:DB8:0:0:1::1', '1:0:2:3:4:5:6:7', '[::1]:80', 'unknown', '::'];
  const log = await createLog(service, [
    ...addresses.map((ip) => ({ action: 'a', ip })),
    ...[[1e21, 1e-7, 5e-324, 1.7976931348623157e308, 0.1 + 0.2], { 10: 1, 9: 2, é: '\0\ud800' }, '"1e999', 7].map(
      (data) => ({ action: 'a', data }),
    ),
    ...['0001-01-01T00:00:00Z', '0099-06-01T00:00:00Z', '9999-12-31T23:59:59.999Z'].map((created) => ({
      action: 'a',
      created,
      userName: 'José 日本',
    })),
    { action: 'a', data: JSON.parse(`${'['.repeat(999)}${']'.repeat(999)}`) },
  ]);
  expect(await log.verify()).toMatchObject({ size: 19 });
});
