import { expect, test } from 'vitest';
import { UpsertUserDocument } from '../generated/operations.js';
import { refusal } from '../support/api.js';
import { createLog, LONG_AGO, type Log, someEvents } from '../support/logs.js';
import { useService } from '../support/service.js';
import { named } from './erasing.js';

const service = useService();

async function erasedIds(log: Log) {
  const events = await log.read.events({ action: ['a'] });
  return events.flatMap(({ id, erased }) => (erased ? [id] : [])).sort();
}

test('the details go from the rows, search, exports and the directory, and the facts and proofs stay', async () => {
  const log = await createLog(service, someEvents(3));
  await log.write.request(UpsertUserDocument, {
    input: { id: 'user_mara', email: 'mara@example.com', name: 'Mara Okafor' },
  });
  await log.write.record({ action: 'a', userId: 'user_mara' });
  const { note } = await log.checkpoint();
  expect(await log.erase('user_mara')).toBe(4);

  const traces = /okafor|example\.com|198\.51|firefox|due date|february/i;
  expect(JSON.stringify(await log.rows('SELECT * FROM audit_event WHERE @'))).not.toMatch(traces);
  expect(await log.export()).not.toMatch(traces);
  expect(await log.rows('SELECT FROM audit_event WHERE @ AND erased_by IS NOT NULL AND salt IS NOT NULL')).toEqual([]);
  expect(await log.rows('SELECT FROM directory_user WHERE @')).toEqual([]);
  expect([await log.read.events({ search: 'okafor' }), await log.read.events({ ip: ['198.51.100.23'] })]).toEqual([
    [],
    [],
  ]);
  expect(await log.read.events({ search: 'invoice_1' })).toMatchObject([
    { action: 'invoice.updated', userId: 'user_mara', resourceId: 'invoice_1', erased: true, data: {} },
  ]);
  expect(await log.read.events({ action: ['auditline.user.erased'] })).toMatchObject([
    {
      resourceId: 'user_mara',
      recordedBy: 'operator',
      ip: null,
      userAgent: null,
      data: {
        sequences: [
          [5, 7],
          [9, 9],
        ],
      },
    },
  ]);

  expect(await log.write.record({ action: 'a', userId: 'user_mara' })).toMatchObject({
    userEmail: null,
    erased: false,
  });
  expect([await log.erase('user_mara'), await log.erase('user_mara')]).toEqual([1, 0]);
  expect(await log.read.events({ action: ['auditline.user.erased'] })).toHaveLength(3);
  expect(await log.verify(note)).toMatchObject({ erased: 5 });
});

test('events that only name the user are erased, and look-alikes are not', async () => {
  const theirs = {
    by: { userId: 'user_1', userEmail: 'Ada@example.com' },
    about: { userId: 'boss', resourceType: 'USER', resourceId: 'user_1', resourceName: 'émile_%@old.example' },
    earlierHolder: { userId: 'user_1', userEmail: 'desk@example.com' },
    failedSignIn: { userEmail: 'ADA@EXAMPLE.COM', status: 'FAILURE' },
    earlierAddress: { userEmail: 'ÉMILE_%@old.example' },
    directoryAddress: { data: { to: ['Ada L <new@example.org>'] } },
    owner: { userId: 'boss', data: { after: { newOwner: 'user_1' } } },
    key: { data: { roles: { user_1: 'editor' } } },
    sentence: { userId: 'boss', description: "Invited 'ada@example.com'." },
  };
  const others = {
    longerId: { userId: 'user_12', data: { ownerId: 'user_12', path: 'user_1x' } },
    longerAddress: {
      userEmail: 'nada@example.com',
      data: ['ada@example.com.au', 'x.ada@example.com', "d'ada@example.com"],
    },
    laterHolder: { userId: 'user_2', userEmail: 'desk@example.com', data: { user: { email: 'desk@example.com' } } },
    otherResource: { resourceType: 'flow', resourceId: 'user_1' },
  };
  const log = await createLog(service, named({ ...others, ...theirs }));
  const neighbour = await createLog(service, named(theirs));
  await log.write.request(UpsertUserDocument, { input: { id: 'user_1', email: 'new@example.org' } });
  await log.erase('user_1');
  expect(await erasedIds(log)).toEqual(Object.keys(theirs).sort());
  expect(await erasedIds(neighbour)).toEqual([]);
});

test('an id that is a plain number counts only where a person is meant', async () => {
  const theirs = {
    a: { data: { ownerId: 42 } },
    b: { data: { user: { id: '42' } } },
    c: { data: { createdBy: '42' } },
  };
  const others = {
    d: { data: { count: 42 } },
    e: { data: { flow: { id: '42' } } },
    f: { data: { user: { age: 42 } } },
  };
  const log = await createLog(service, named({ ...theirs, ...others }));
  await log.erase('42');
  expect(await erasedIds(log)).toEqual(Object.keys(theirs));
});

test('the record does not keep an id that is an email address', async () => {
  const log = await createLog(service, named({ a: { userEmail: 'ada@example.com' } }));
  expect(await log.erase('ada@example.com')).toBe(1);
  expect(await log.export()).not.toContain('ada@');
  await expect(log.erase(' ')).rejects.toMatchObject(refusal('BAD_USER_INPUT', 'userId'));
});

test('erasures and purges have the search index rebuilt', async () => {
  const log = await createLog(service, someEvents(2, { created: LONG_AGO }));
  const marked = () => log.rows('DELETE FROM search_segment WHERE @ AND changed IS NOT NULL RETURNING segment');
  await log.erase('user_mara');
  expect(await marked()).toEqual([{ segment: 0 }]);
  await log.update({ retentionDays: 1 });
  await log.purge();
  expect(await marked()).toEqual([{ segment: 0 }]);
});
