// Made-up events in the proportions of a busy automation platform. The same seed gives the same events, ids aside.

import { newEventId } from '../src/catalog/event-id.js';

const ID_LETTERS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789';
const FIRST_NAMES =
  'Ada Bram Chen Dara Emil Femi Gita Hugo Ines Jun Kofi Lena Mio Noor Omar Pia Rui Sana Teo Uma'.split(' ');
const LAST_NAMES =
  'Abara Berg Costa Dubois Eze Fuchs Gray Haddad Ito Jain Kim Lund Mori Novak Ortiz Park Rossi Silva Tan Vogel Wolf'.split(
    ' ',
  );
const SUBJECTS =
  'Invoice Lead Ticket Order Payroll Backup Newsletter Inventory Refund Survey Contract Shipment Report'.split(' ');
const VERBS = 'sync import digest alert cleanup routing export reminder approval'.split(' ');
const USER_AGENT =
  'Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36';

/** Mulberry32. */
function seededRandom(seed: number): () => number {
  let state = seed;
  return () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
}

function idFrom(random: () => number): string {
  let id = '';
  while (id.length < 21) id += ID_LETTERS[Math.floor(random() * ID_LETTERS.length)];
  return id;
}

const fixed = seededRandom(1);
const cycle = (words: string[], at: number) => words[at % words.length] ?? '';

/** The first of each list is the busiest. */
export const USERS = Array.from({ length: 2000 }, (_, at) => ({
  userId: idFrom(fixed),
  userName: `${cycle(FIRST_NAMES, at)} ${cycle(LAST_NAMES, at)}`,
  userEmail: `${cycle(FIRST_NAMES, at)}.${cycle(LAST_NAMES, at)}${at}@example.com`.toLowerCase(),
  ip: `198.18.${at % 200}.${1 + (at % 251)}`,
  userAgent: USER_AGENT,
}));

export const PROJECTS = Array.from({ length: 100 }, (_, at) => ({
  projectId: idFrom(fixed),
  projectDisplayName: `${cycle(LAST_NAMES, at)} team ${at}`,
}));

export const FLOWS = Array.from({ length: 3000 }, (_, at) => ({
  id: idFrom(fixed),
  versionId: idFrom(fixed),
  name: `${cycle(SUBJECTS, at)} ${cycle(VERBS, at)} ${at}`,
  project: PROJECTS[Math.floor(at / 30)],
}));

// Real payloads hold whole records. Already serialised, so that the load takes little of the shared processors.
const RECORD = JSON.stringify({
  tags: ['production', 'scheduled'],
  steps: ['trigger', 'step_1', 'step_2', 'step_3', 'step_4'].map((name, at) => ({
    name,
    type: at === 0 ? 'PIECE_TRIGGER' : 'PIECE',
    pieceName: '@example/piece-http',
    status: 'SUCCEEDED',
    duration: 120 + at * 37,
    input: { method: 'GET', path: `/v2/items/${at}` },
  })),
}).slice(1, -1);

/** Overrides an event's envelope, and adds to its payload. */
export type Changes = { data?: object; [field: string]: unknown };

/** Returns a function that writes the next event's JSON. */
export function eventSource(seed: number): (changes?: Changes) => string {
  const random = seededRandom(seed);
  // Rank r is drawn about in proportion to 1 / r.
  const skewed = <Item>(items: Item[]) => items[Math.floor((items.length + 1) ** random()) - 1] as Item;

  function content(): [envelope: object, data: object] {
    const { id: flowId, versionId, name, project } = skewed(FLOWS);
    const roll = random();
    if (roll < 0.75) {
      const failed = roll < 0.015;
      const finished = roll < 0.375;
      const status = failed ? 'FAILED' : finished ? 'SUCCEEDED' : 'RUNNING';
      const flowRun = {
        id: idFrom(random),
        flowId,
        flowVersionId: versionId,
        flowDisplayName: name,
        environment: 'PRODUCTION',
        status,
      };
      return [
        {
          action: finished ? 'flow.run.finished' : 'flow.run.started',
          status: failed ? 'FAILURE' : undefined,
          ...project,
        },
        { flowRun },
      ];
    }
    const user = skewed(USERS);
    const flowVersion = { id: versionId, flowId, displayName: name };
    const act = (action: string, data: object): [object, object] => [{ action, ...user, ...project }, data];
    if (roll < 0.9)
      return act('flow.updated', {
        flowVersion,
        request: { type: 'UPDATE_ACTION', request: { displayName: 'Send request' } },
      });
    if (roll < 0.96)
      return [
        { action: 'user.signed.in', ...user },
        { user: { id: user.userId }, success: roll > 0.903 },
      ];
    if (roll < 0.98) return act('flow.created', { flow: { id: flowId } });
    if (roll < 0.995)
      return act('connection.upserted', { connection: { id: versionId, displayName: `${name} account` } });
    return act('flow.deleted', { flow: { id: flowId }, flowVersion });
  }

  return ({ data: added, ...changes } = {}) => {
    const [envelope, data] = content();
    const head = JSON.stringify({ id: newEventId(), ...envelope, ...changes }).slice(0, -1);
    return `${head},"data":${JSON.stringify(added ? { ...data, ...added } : data).slice(0, -1)},${RECORD}}}`;
  };
}
