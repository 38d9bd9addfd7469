import { LONG_AGO, someEvents } from '../../support/logs.js';
import { sampleEvents } from '../../support/sample-events.js';

const minutes = (count: number) => new Date(Date.parse('2026-03-03T10:00:00Z') + count * 60_000).toISOString();
const leaver = { userId: 'user_leaver', userEmail: 'leaver@example.com', userName: 'Lena Leaver', ip: '192.0.2.99' };

export const expiredEvents = someEvents(6, (at) => ({ id: `expired-${at}`, created: LONG_AGO }));

/** Every member of the union, and each kind of value that the hashes and the redaction treat in a way of its own. */
export const keptEvents = [
  ...sampleEvents,
  ...someEvents(2),
  { action: 'update', resourceType: 'team', resourceId: 't1', data: { before: { tier: 1 }, after: { tier: 2 } } },
  { action: 'flow.created', data: 'A payload that does not fit its shape' },
  { action: 'job.queued', status: 'PENDING', ip: '2001:db8::1', userId: 'user_jose', projectId: 'project_billing' },
  {
    action: 'text.odd',
    description: '=José said "東京", 😀\nand left',
    data: { é: [1e21, 1.5e-7, -0.25, null, true], '😀': {}, '\uffff': 'a\u0000b', Z: [[]], 10: 1, 9: 2 },
  },
  {
    action: 'secret.stored',
    description: 'Connected to postgres://app:made-up-password@db.example.com/app',
    data: {
      password: 'made-up',
      headers: { authorization: 'Bearer made-up' },
      tokenName: 'CI',
      key: 'theme',
      pin: 1234,
    },
  },
  ...Array.from({ length: 5 }, () => ({
    action: 'user.signed.in',
    userEmail: 'mara@example.com',
    ip: '203.0.113.7',
    data: { success: false },
  })),
  { action: 'report.opened', userAgent: 'Safari', ...leaver, data: { title: 'Salaries' } },
  { action: 'member.removed', userId: 'user_mara', resourceType: 'user', resourceId: leaver.userId, data: leaver },
  { action: 'note.added', id: 'note-delivered', data: { text: 'First' } },
  { action: 'note.added', id: 'note-refused' },
].map((event, at) => ({ id: `kept-${at}`, created: minutes(at), ...event }));

/** Their ids come from their redacted content, and from their place among identical rows. */
export const rowsWithoutIds = `action,created,userId,description,data
legacy.login,2026-03-01 09:00:00,user_jose,Signed in,
legacy.login,2026-03-01 09:00:00,user_jose,Signed in,
legacy.rotated,2026-03-01 09:05:00,user_jose,Set password=made-up,"{""apiKey"":""made-up"",""tokenName"":""CI"",""pin"":1234}"
`;

/** A full segment of the search index and a few events after it. They are alike, so that they compress well. */
export const bulkEvents = Array.from({ length: 8200 }, (_, at) => ({
  id: `b${at}`,
  action: 'tick',
  created: minutes(Math.floor(at / 100)),
  ...(at % 1000 === 199 && {
    action: 'tick.missed',
    status: 'FAILURE',
    description: 'Needle in Zürich',
    projectId: 'rare',
    resourceType: 'clock',
    ip: '192.0.2.7',
  }),
}));
