import { expect, test } from 'vitest';
import { createRule, enablePresets, failedSignIns, settledAlerts } from '../alerts/alerting.js';
import { UpsertUserDocument } from '../generated/operations.js';
import { createLog, type Log } from '../support/logs.js';
import { runCommand } from '../support/process.js';
import { useService } from '../support/service.js';
import { BOSS, ERASED, eventsById, LEAVER, named } from './erasing.js';

const service = useService({ AUDITLINE_PERSON_TYPES: 'customer,Sales_Lead' });

const everything = async (log: Log) => JSON.stringify(await log.rows('SELECT * FROM audit_event WHERE @ ORDER BY 2'));

test('a mention goes with the innermost object that is theirs, and the actor and other people stay', async () => {
  const nia = { id: 'newcomer3', email: 'nia@example.com', name: 'Nia Varga' };
  const cases = {
    list: [{ members: ['leaver9', 'newcomer3'] }, { members: [ERASED, 'newcomer3'] }],
    objects: [
      { team: { id: 't1', all: [{ id: 'leaver9', phone: '555' }, nia] } },
      { team: { id: 't1', all: [ERASED, nia] } },
    ],
    byAddress: [{ cc: [{ email: 'LENA@example.com', name: 'L.' }, nia] }, { cc: [ERASED, nia] }],
    keys: [{ roles: { leaver9: 'editor', newcomer3: 'viewer' } }, { roles: { [ERASED]: ERASED, newcomer3: 'viewer' } }],
    siblings: [
      { ownerId: 'leaver9', ownerName: 'L.', authorId: 'newcomer3', authorName: 'Nia' },
      { ownerId: ERASED, ownerName: ERASED, authorId: 'newcomer3', authorName: 'Nia' },
    ],
    otherInside: [
      { hire: { id: 'leaver9', home: { id: 7, street: 'Elm' }, manager: nia } },
      { hire: { id: ERASED, home: ERASED, manager: nia } },
    ],
    header: [
      { to: 'Lena Varga <lena@example.com>, nia@example.com' },
      { to: `${ERASED} <${ERASED}>, nia@example.com` },
    ],
    path: [{ path: '/users/leaver9/peers/leaver90' }, { path: `/users/${ERASED}/peers/leaver90` }],
    form: [
      { url: '/x?name=Lena+Varga&next=%2Fusers%2Fleaver9' },
      { url: `/x?name=${ERASED}&next=%2Fusers%2F${ERASED}` },
    ],
    invitation: [
      { email: 'lena@example.com', phone: '555', backupEmail: 'l@home.example', approverName: 'Nia', cc: [nia.email] },
      { email: ERASED, phone: ERASED, backupEmail: ERASED, approverName: 'Nia', cc: [nia.email] },
    ],
    takeover: [
      { after: { id: 'boss1', name: 'Bo', email: 'lena@example.com' } },
      { after: { id: 'boss1', name: 'Bo', email: ERASED } },
    ],
    owner: [
      { owner: { id: 'leaver9', userName: 'lv', phone: '555' }, seats: 3 },
      { owner: ERASED, seats: 3 },
    ],
    okta: [
      { target: [{ id: '00u1', type: 'User', alternateId: 'lena@example.com', displayName: 'L.' }, { id: '00g1' }] },
      { target: [ERASED, { id: '00g1' }] },
    ],
  };
  const events = Object.entries(cases).map(([id, [data]]) => ({ id, action: 'team.updated', ...BOSS, data }));
  const log = await createLog(service, [{ action: 'a', ...LEAVER }, ...events]);
  await log.erase('leaver9');
  const after = await eventsById(log);
  for (const [id, [, data]] of Object.entries(cases)) {
    expect(after[id], id).toMatchObject({ ...BOSS, erased: true });
    expect(after[id].data, id).toEqual(data);
  }
  expect(await log.read.events({ ip: [BOSS.ip], search: 'sandoval' })).toHaveLength(events.length);
  expect(await log.verify()).toMatchObject({ erased: events.length + 1 });
});

test.each([
  ['a refused change', { status: 'FAILURE', data: { after: { email: 'mara@example.com' } } }],
  ['a refused sign-in', { status: 'FAILURE', userEmail: 'mara@example.com' }],
  ['a change that was let through', { data: { after: { email: 'Mara@example.com' } } }],
  ['a chosen name', { userName: 'mara@example.com', resourceName: 'mara@example.com' }],
])("%s to another user's address does not aim the erasure at that user", async (_, attempt) => {
  const log = await createLog(service);
  await enablePresets(log, ['FAILED_SIGN_INS']);
  await log.write.recordAll([
    { action: 'a', userId: 'user_mara', userEmail: 'mara@example.com' },
    { action: 'invited', ...BOSS, data: { email: 'mara@example.com' } },
    ...failedSignIns(5),
  ]);
  expect(await settledAlerts(log)).toHaveLength(1);
  const before = await eventsById(log);
  await log.write.record({
    action: 'user.updated',
    ...LEAVER,
    resourceType: 'user',
    resourceId: 'leaver9',
    ...attempt,
  });
  expect(await log.erase('leaver9')).toBe(1);
  expect(await eventsById(log)).toMatchObject(before);
});

test('an event about a person of a type that the operator names loses its payload, and keeps its actor', async () => {
  const about = { ...BOSS, resourceId: 'c3', resourceName: 'Cleo Park', data: { after: { phone: '555' } } };
  const log = await createLog(
    service,
    named({
      customer: { ...about, action: 'customer.updated', resourceType: 'customer', description: 'Called Cleo' },
      lead: { ...about, resourceType: 'SALES_LEAD', description: 'Routine review' },
      room: { ...about, resourceType: 'room', resourceName: 'Cellar' },
    }),
  );
  expect(await log.erase('c3')).toBe(2);
  const { customer, lead, room } = await eventsById(log);
  expect(customer).toMatchObject({ ...BOSS, resourceName: null, description: null });
  expect(lead).toMatchObject({ ...BOSS, resourceName: null, description: 'Routine review' });
  expect([customer.data, lead.data, room.erased]).toEqual([{}, {}, false]);
  expect(await everything(log)).not.toMatch(/cleo|park/i);
});

test("their address goes from projects' names and from links, however it is encoded", async () => {
  const link = 'https://app.example.com/?email=lena%40example.com&cc=nia%40example.com';
  const log = await createLog(service, [{ action: 'a', ...LEAVER }]);
  await log.write.request(
    `mutation { upsertProject(input: { id: "p", displayName: "lena@example.com's Project" }) { id } }`,
  );
  await log.write.recordAll(
    named({
      project: { ...BOSS, projectId: 'p' },
      link: { ...BOSS, data: { link } },
      redirect: { ...BOSS, description: `Opened /login?next=${encodeURIComponent(link)}` },
      long: {
        ...BOSS,
        action: 'file.created',
        resourceName: `${'x'.repeat(60)} for lena@example.com ${'y'.repeat(60)}`,
      },
    }),
  );
  await log.erase('leaver9');
  await log.write.record({ id: 'later', action: 'a', projectId: 'p' });
  const after = await eventsById(log);
  expect([after.project.projectDisplayName, after.later.projectDisplayName]).toEqual(
    Array(2).fill(`${ERASED}'s Project`),
  );
  expect(after.link.data).toEqual({ link: `https://app.example.com/?email=${ERASED}&cc=nia%40example.com` });
  expect(await everything(log)).not.toMatch(/lena/i);
});

test('an alert loses what it copied from the events of a person with a numeric id', async () => {
  const log = await createLog(service);
  await createRule(log, { filter: { action: ['a'] }, groupBy: ['resourceName', 'data.phone'] });
  await log.write.recordAll([
    {
      action: 'a',
      ...BOSS,
      resourceType: 'user',
      resourceId: '42',
      resourceName: 'Lena Varga',
      data: { phone: 'tel-1' },
    },
    { action: 'a', ...BOSS, resourceType: 'flow', resourceId: '42', resourceName: 'Payroll', data: { phone: 'tel-2' } },
  ]);
  const [, other] = await settledAlerts(log);
  await log.erase('42');
  expect(await everything(log)).not.toMatch(/lena|varga|tel-1/i);
  expect(await settledAlerts(log)).toMatchObject([{ data: { trigger: { userEmail: BOSS.userEmail } } }, other]);
});

test("the next holder of an id is not shown the earlier person's events, and an actor still sees their own", async () => {
  const log = await createLog(service, named({ old: LEAVER, mention: { ...BOSS, data: { members: ['leaver9'] } } }));
  const admin = await log.user('leaver9', { role: 'admin' });
  await admin.request('mutation { createApiKey(input: { name: "Deploys", scopes: [READ] }) { id } }');
  const own = async (userId: string) => {
    const { myAuditEvents } = await (await log.user(userId)).request(
      '{ myAuditEvents { totalCount nodes { ... on AuditEvent { id } } } }',
    );
    return [myAuditEvents.totalCount, ...myAuditEvents.nodes.map(({ id }) => id)];
  };
  expect(await own('leaver9')).toContain('old');
  await log.erase('leaver9');
  await log.write.record({ id: 'new', action: 'a', userId: 'leaver9' });
  expect(await own('leaver9')).toEqual([1, 'new']);
  await log.erase('boss1');
  await log.write.record({ id: 'kept', action: 'a', userId: 'boss1', data: { ownerId: 'leaver9' } });
  await log.erase('leaver9');
  expect(await own('boss1')).toEqual([1, 'kept']);
});

test('the trail of roles and keys survives, without their details', async () => {
  const log = await createLog(service);
  const entry = { id: 'leaver9', email: LEAVER.userEmail, name: LEAVER.userName };
  await log.operator.request(UpsertUserDocument, { input: { ...entry, role: 'ADMIN' } });
  const admin = await log.user('leaver9', { role: 'admin', email: LEAVER.userEmail });
  await admin.request('mutation { createApiKey(input: { name: "Deploys", scopes: [WRITE] }) { id } }');
  await log.erase('leaver9');
  expect(await log.read.events({ action: ['auditline.user.upserted'] })).toMatchObject([
    { data: { after: { role: 'ADMIN' } } },
  ]);
  expect(await log.read.events({ userId: ['leaver9'] })).toMatchObject([
    { resourceName: 'Deploys', data: { scopes: ['WRITE'] }, userEmail: null, userName: null, ip: null },
  ]);
  expect(await everything(log)).not.toMatch(/lena|varga/i);
  await log.verify();
});

test('a dry run changes nothing, and tells what the command then erases', async () => {
  const log = await createLog(
    service,
    named({
      by: LEAVER,
      about: { ...BOSS, resourceType: 'user', resourceId: 'leaver9', data: { a: 1 } },
      mention: { ...BOSS, data: { members: ['leaver9'] } },
    }),
  );
  await log.write.request(UpsertUserDocument, { input: { id: 'leaver9', email: BOSS.userEmail } });
  const before = await everything(log);
  const { eraseUser: planned } = await log.operator.request(`mutation { eraseUser(userId: "leaver9", dryRun: true) {
    dryRun erased byThem aboutThem mentions addresses sharedAddresses directoryEntry projectNames damaged
    events { eventId sequence action relation fields } } }`);
  expect(planned).toMatchObject({
    addresses: [LEAVER.userEmail],
    sharedAddresses: [BOSS.userEmail],
    directoryEntry: true,
    events: [{ relation: 'BY' }, { relation: 'ABOUT' }, { eventId: 'mention', relation: 'MENTION', fields: ['data'] }],
  });
  const erase = (...flags: string[]) =>
    runCommand(['erase', 'leaver9', '--platform', log.id, ...flags], { DATABASE_URL: service.databaseUrl });
  expect((await erase('--dry-run')).stdout).toContain('Would erase details from 3 events: 1 by them, 1 about them');
  expect(await everything(log)).toBe(before);
  expect(await log.rows('SELECT FROM directory_user WHERE @')).toHaveLength(1);
  expect(JSON.parse((await erase('--json')).stdout)).toEqual({ ...planned, dryRun: false });
  expect(await everything(log)).not.toContain('lena');
});
