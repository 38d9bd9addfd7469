import { expect, test } from 'vitest';
import { createLog } from '../support/logs.js';
import { useService } from '../support/service.js';
import { BOSS, ERASED, eventsById, LEAVER } from './erasing.js';

const service = useService();

type Case = [data: object, left: object, fields?: object];

async function expectLeft(cases: Record<string, Case>) {
  const events = Object.entries(cases).map(([id, [data, , fields]]) => ({ id, action: 'a', ...BOSS, data, ...fields }));
  const log = await createLog(service, [{ action: 'a', ...LEAVER, userName: 'Léna Varga' }, ...events]);
  await log.erase(LEAVER.userId);
  const after = await eventsById(log);
  for (const [id, [, left]] of Object.entries(cases)) expect.soft(after[id].data, id).toEqual(left);
  await log.verify();
}

test('a mention goes from JSON that a payload holds as a text, and a backslash in a name is no escape', async () => {
  const body = (text: string, mention: string): Case => [
    { body: text.replace('*', mention) },
    { body: text.replace('*', ERASED) },
  ];
  await expectLeft({
    brackets: body(String.raw`{"to":"\u003c*\u003e"}`, 'lena@example.com'),
    line: body(String.raw`{"text":"Write to\n*\ntoday"}`, 'lena@example.com'),
    atSign: body('{"to":"*"}', String.raw`lena\u0040example.com`),
    id: body(String.raw`{"text":"Removed:\n*"}`, 'leaver9'),
    name: [
      { ownerId: 'leaver9', body: String.raw`{"text":"Thanks,\nL\u00e9na Varga"}` },
      { ownerId: ERASED, body: String.raw`{"text":"Thanks,\n${ERASED}"}` },
    ],
    domain: body(String.raw`CORP\nlena@example.com`, ''),
    domainInJson: body(String.raw`{"login":"CORP\\nlena@example.com"}`, ''),
  });
});

test('a first and a last name go if together they are theirs', async () => {
  const [lena, nia] = ['Léna', 'Nia'].map((first_name) => ({ first_name, last_name: 'Varga' }));
  await expectLeft({
    theirs: [
      { user_email: 'lena@example.com', ...lena, seats: 3 },
      { user_email: ERASED, first_name: ERASED, last_name: ERASED, seats: 3 },
    ],
    relative: [
      { managerId: 'leaver9', ...nia },
      { managerId: ERASED, ...nia },
    ],
    untied: [lena, lena],
  });
});

test("the event's own resource is not taken for the person because it has their id or address", async () => {
  const team = { resourceType: 'team', resourceId: 't1', resourceName: 'Payroll' };
  const nia = { name: 'Nia', role: 'admin' };
  await expectLeft({
    team: [
      { userId: 'leaver9', name: 'Payroll', role: 'admin' },
      { userId: ERASED, name: 'Payroll', role: 'admin' },
      team,
    ],
    namedAfterThem: [
      { card: { userId: 'leaver9', name: 'Léna Varga', phone: '555' } },
      { card: ERASED },
      { ...team, resourceName: 'Léna Varga' },
    ],
    refusedChange: [
      { before: { ...nia, email: 'nia@example.com' }, after: { ...nia, email: 'lena@example.com' } },
      { before: { ...nia, email: 'nia@example.com' }, after: { ...nia, email: ERASED } },
      { resourceType: 'user', resourceId: 'newcomer3', status: 'FAILURE' },
    ],
  });
});
