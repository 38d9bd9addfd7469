import { ADMIN, CONTRACTOR, ENGINEER, FINANCE, flow, MARKETING, ORDER_SYNC, PRODUCTION, VARIABLES } from './company.js';
import * as deeds from './deeds.js';
import { HOUR, MINUTE, type Moment, startingAt } from './deeds.js';

export interface Incident {
  /** Counted back from the day on which the demo platform was created. A weekend moves it to the Friday before. */
  daysAgo: number;
  /** Tells a reader what to look for. */
  story: string;
  moments: Moment[];
}

const intruder = { ...ENGINEER, ip: '203.0.113.66', userAgent: 'python-requests/2.32.3' };
const leak = flow('Ledger backup', FINANCE);
const EDITOR = ['READ_FLOW', 'WRITE_FLOW', 'READ_RUN'];
const ESCALATED = [...EDITOR, 'WRITE_PROJECT_MEMBER'];
const STRICT = { sso: { enforced: true }, sessionHours: 12 };
const LAX = { sso: { enforced: false }, sessionHours: 720, allowedDomain: 'example.net' };

const takeover: Moment[] = [
  ...startingAt(2 * HOUR + 7 * MINUTE, [
    ...Array.from({ length: 46 }, (_, attempt): Moment => [attempt * 19, deeds.signIn(intruder, false)]),
    [15 * MINUTE, deeds.signIn(intruder)],
    [18 * MINUTE, deeds.changeRole(intruder, 'Editor', EDITOR, ESCALATED)],
    [20 * MINUTE, deeds.change(intruder, 'settings', 'Sign-in policy', STRICT, LAX)],
    ...VARIABLES.map(
      (name, index): Moment => [
        23 * MINUTE + index * 14,
        deeds.onVariable('variable.value.revealed', intruder, PRODUCTION, name),
      ],
    ),
    [27 * MINUTE, deeds.onConnection('connection.upserted', intruder, FINANCE, 'Outside storage')],
    [29 * MINUTE, deeds.onFlow('flow.created', intruder, leak)],
    [31 * MINUTE, deeds.editStep('ADD_ACTION', intruder, leak, 'Upload to files.example.net')],
    [32 * MINUTE, deeds.onFlow('flow.published', intruder, leak)],
  ]),
  ...startingAt(8 * HOUR + 12 * MINUTE, [
    [0, deeds.signIn(ADMIN)],
    [4 * MINUTE, deeds.onFlow('flow.deactivated', ADMIN, leak)],
    [5 * MINUTE, deeds.onConnection('connection.deleted', ADMIN, FINANCE, 'Outside storage')],
    [7 * MINUTE, deeds.changeRole(ADMIN, 'Editor', ESCALATED, EDITOR)],
    [8 * MINUTE, deeds.change(ADMIN, 'settings', 'Sign-in policy', LAX, STRICT)],
    [9 * MINUTE, deeds.revokeSessions(ADMIN, [ENGINEER, CONTRACTOR])],
    [12 * MINUTE, deeds.impersonated(ADMIN, deeds.onFlow('flow.deleted', ENGINEER, leak))],
    [26 * MINUTE, { action: 'user.password.reset', ...ENGINEER, data: { user: { id: ENGINEER.userId } } }],
  ]),
];

const clearOut = startingAt(17 * HOUR + 41 * MINUTE, [
  ...Array.from({ length: 14 }, (_, index): Moment => {
    return [index * 21, deeds.onFlow('flow.deleted', CONTRACTOR, flow(`Campaign ${index + 1}`, MARKETING))];
  }),
  [6 * MINUTE, deeds.onConnection('connection.deleted', CONTRACTOR, MARKETING, 'Advertising account')],
]);

const badRelease = startingAt(14 * HOUR + 3 * MINUTE, [
  [0, deeds.editStep('UPDATE_ACTION', ENGINEER, ORDER_SYNC, 'Look up customer')],
  [MINUTE, deeds.onFlow('flow.published', ENGINEER, ORDER_SYNC)],
  ...Array.from({ length: 38 }, (_, index) =>
    startingAt((2 + index * 2) * MINUTE, deeds.run(ORDER_SYNC, 52_000 + index, 30, true)),
  ).flat(),
  [80 * MINUTE, deeds.release(ADMIN, PRODUCTION, 'Roll back order sync')],
]);

export const INCIDENTS: Incident[] = [
  { daysAgo: 2, story: `Someone at ${intruder.ip} guesses a password at night and widens a role.`, moments: takeover },
  { daysAgo: 5, story: `${CONTRACTOR.userEmail} deletes 14 flows in five minutes.`, moments: clearOut },
  { daysAgo: 11, story: `An edit to "${ORDER_SYNC.name}" makes its runs fail until a rollback.`, moments: badRelease },
];
