import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FIELDS } from '../envelope/envelope.js';
import { createLog } from '../support/logs.js';
import { useService } from '../support/service.js';
import { eventsById } from './erasing.js';

const service = useService();

// Their ids, addresses and names lie inside one another's. The first is erased.
const PEOPLE = [
  ['user_1', 'ada@example.com', 'Ada Lind'],
  ['user_12', 'nada@example.com', 'Nada Lind'],
  ['a.user_1', 'ada@example.com.au', 'Ada Lindqvist'],
  ['user_1-b', 'x.ada@example.com', 'Bo Ada'],
].map(([id, email, name], at) => ({ id, email, name, ip: `203.0.113.${at}`, phone: `tel-${at}` }));
type Person = (typeof PEOPLE)[number];
const [LEAVER] = PEOPLE;

/** A payload as it is recorded, and as it has to be afterwards. */
interface Pair {
  before: unknown;
  after: unknown;
}

const person = fc.constantFrom(...PEOPLE);
const forms: ((who: Person, show: (value: unknown) => unknown) => unknown)[] = [
  ({ id }, show) => show(id),
  ({ email }, show) => show(email.toUpperCase()),
  ({ email }, show) => `https://example.org/?to=${show(encodeURIComponent(email))}&page=2`,
  ({ id }, show) => `/users/${show(id)}/roles`,
  ({ name, email }, show) => `${show(name)} <${show(email)}>`,
  ({ id, name, phone }, show) => show({ id, name, phone }),
  ({ email, phone }, show) => show({ email, contact: { phone } }),
  ({ id, phone }, show) => ({ ownerId: show(id), ownerPhone: show(phone), size: 3 }),
];
const mention = fc.tuple(person, fc.constantFrom(...forms)).map(([who, form]) => ({
  before: form(who, (value) => value),
  after: form(who, (value) => (who === LEAVER ? '[ERASED]' : value)),
}));
const objectOf = (pairs: Record<string, Pair>): Pair => {
  const side = (name: keyof Pair) => Object.fromEntries(Object.entries(pairs).map(([key, pair]) => [key, pair[name]]));
  return { before: side('before'), after: side('after') };
};
const key = fc.constantFrom('members', 'before', 'after', 'cc', 'team', 'createdBy', 'note', 'items');
const { payload } = fc.letrec<{ value: Pair; payload: Pair }>((tie) => ({
  payload: fc.dictionary(key, tie('value'), { maxKeys: 3 }).map(objectOf),
  value: fc.oneof(
    { maxDepth: 3 },
    mention,
    fc.constantFrom(1, true, null, 'paid').map((value) => ({ before: value, after: value })),
    fc.array(tie('value'), { maxLength: 3 }).map((pairs) => ({
      before: pairs.map(({ before }) => before),
      after: pairs.map(({ after }) => after),
    })),
    tie('payload'),
  ),
}));
const deed = fc.record({
  actor: person,
  about: fc.option(person, { freq: 2 }),
  impersonator: fc.option(person, { freq: 2 }),
  targets: fc.array(person, { maxLength: 2 }),
  status: fc.constantFrom('SUCCESS', 'FAILURE'),
  payload,
});

const actorOf = ({ id, email, name, ip }: Person) => ({ userId: id, userEmail: email, userName: name, ip });
const personOf = ({ id, email, name }: Person) => ({ id, email, name });
const targetOf = ({ id, name }: Person) => ({ type: 'user', id, name });

test("erasing one person changes no value that is another's, and leaves none of theirs", async () => {
  const property = fc.asyncProperty(fc.array(deed, { minLength: 150, maxLength: 150 }), async (deeds) => {
    const log = await createLog(service, [
      ...PEOPLE.map((who) => ({ action: 'a', ...actorOf(who) })),
      // The leaver has tried to take everybody's address.
      ...PEOPLE.map(({ email }) => ({ action: 'a', status: 'FAILURE', userId: LEAVER.id, userEmail: email })),
      ...deeds.map(({ actor, about, impersonator, targets, status, payload }, at) => ({
        id: `e${at}`,
        action: 'record.reviewed',
        status,
        ...actorOf(actor),
        ...(about && { resourceType: 'user', resourceId: about.id, resourceName: about.name }),
        impersonator: impersonator && personOf(impersonator),
        targets: targets.map(targetOf),
        data: { changes: payload.before },
      })),
    ]);
    const before = await eventsById(log);
    await log.erase(LEAVER.id);
    const after = await eventsById(log);
    const { auditEvents } = await log.read.request(
      `{ auditEvents(first: 1000) { nodes { ... on AuditEvent { id ${FIELDS} } } } }`,
    );

    for (const [at, { actor, about, impersonator, targets, payload }] of deeds.entries()) {
      const [was, is] = [before[`e${at}`], after[`e${at}`]];
      if (impersonator === LEAVER) Object.assign(was, { ip: null, erased: true });
      expect(auditEvents.nodes.find(({ id }) => id === is.id)).toMatchObject({
        impersonator:
          impersonator === LEAVER ? { id: LEAVER.id, email: null, name: null } : impersonator && personOf(impersonator),
        targets: targets.map((who) => ({ ...targetOf(who), ...([actor, who].includes(LEAVER) && { name: null }) })),
      });
      const theirs = { resourceName: null, data: {}, summary: expect.not.stringContaining('Ada Lind'), erased: true };
      if (actor === LEAVER) expect(is).toEqual({ ...was, ...theirs, userEmail: null, userName: null, ip: null });
      else if (about === LEAVER) expect(is).toEqual({ ...was, ...theirs });
      else if (targets.includes(LEAVER)) expect(is).toEqual({ ...was, data: {}, erased: true });
      else {
        const erased = was.erased || JSON.stringify(payload.after).includes('[ERASED]');
        expect(is).toEqual({ ...was, data: { changes: payload.after }, erased });
      }
    }
    await log.verify();
  });
  await fc.assert(property, { seed: 11, numRuns: 3, endOnFailure: true });
});
