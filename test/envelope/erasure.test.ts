import { describe, expect, test } from 'vitest';
import { BOSS, ERASED, eventsById, LEAVER, named } from '../retention/erasing.js';
import { createLog } from '../support/logs.js';
import { useService } from '../support/service.js';
import { envelopeOf, STAFF } from './envelope.js';

const service = useService();
const target = { type: 'User', id: LEAVER.userId, name: LEAVER.userName };

test('someone who was only ever an impersonator or a target is found by the names given there', async () => {
  const log = await createLog(
    service,
    named({
      helped: { ...BOSS, impersonator: STAFF, data: { plan: 'pro' } },
      added: { ...BOSS, targets: [target], summary: 'Added Lena to the team' },
      mailed: { summary: `Mailed ${STAFF.email}`, targets: [{ type: 'file', id: 'f', name: `To ${STAFF.email}` }] },
      shared: { data: { ownerId: LEAVER.userId }, targets: [{ type: 'file', id: 'f', name: 'By Lena Varga' }] },
      namesake: { targets: [{ type: 'flow', id: LEAVER.userId, name: 'Nightly' }], data: { runs: 1 } },
    }),
  );
  expect([await log.erase(STAFF.id), await log.erase(LEAVER.userId)]).toEqual([2, 2]);
  expect(await eventsById(log)).toMatchObject({
    helped: { ...BOSS, ip: null, userAgent: null, data: { plan: 'pro' } },
    added: { ...BOSS, summary: 'A' },
    mailed: { summary: `Mailed ${ERASED}` },
    namesake: { erased: false },
  });
  expect((await envelopeOf(log.read, 'shared')).targets[0].name).toBe(`By ${ERASED}`);
  expect(await log.export()).not.toMatch(/Lena|sam@|Sam Ito/);
  expect(await log.read.events({ query: 'lena OR impersonator:"sam ito"' })).toEqual([]);
  await log.verify();
});

describe('a target whose id is their address', () => {
  const invited = (name: string) => ({
    ...BOSS,
    targets: [{ type: 'user', id: LEAVER.userEmail.toUpperCase(), name }],
    summary: `Invited ${name}`,
  });
  const mailed = { summary: `Mailed ${LEAVER.userEmail}` };

  test('is the person, and does not make the address a shared one', async () => {
    const log = await createLog(service, named({ invited: invited(LEAVER.userName), own: LEAVER, mailed }));
    expect(await log.erase(LEAVER.userId)).toBe(3);
    expect(await eventsById(log)).toMatchObject({ invited: BOSS, mailed: { summary: `Mailed ${ERASED}` } });
    expect(await log.export()).not.toContain('Lena');
    await log.verify();
  });

  test.each([
    ['has another name', { invited: invited('Noor Haddad') }],
    ['has acted', { invited: invited(LEAVER.userName), acted: { userId: LEAVER.userEmail } }],
  ])('is spared if it %s', async (_, events) => {
    const log = await createLog(service, named({ ...events, own: LEAVER, mailed }));
    expect(await log.erase(LEAVER.userId)).toBe(1);
    expect(await eventsById(log)).toMatchObject({ invited: { erased: false }, mailed });
  });
});

test('an impersonator outlives the erasure of the user, until their own', async () => {
  const log = await createLog(service, named({ e: { ...LEAVER, impersonator: STAFF } }));
  await log.erase(LEAVER.userId);
  expect((await envelopeOf(log.read, 'e')).impersonator).toEqual(STAFF);
  expect(await (await log.user(LEAVER.userId)).request('{ myAuditEvents { totalCount } }')).toEqual({
    myAuditEvents: { totalCount: 0 },
  });
  expect([await log.erase(LEAVER.userId), await log.erase(STAFF.id), await log.erase(STAFF.id)]).toEqual([0, 1, 0]);
  expect((await envelopeOf(log.read, 'e')).impersonator).toEqual({ id: STAFF.id, email: null, name: null });
  expect(await log.export()).not.toContain('keptSalt');
  await log.verify();
});
