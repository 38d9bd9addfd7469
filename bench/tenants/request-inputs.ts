// Inputs that are large or costly requests. Ten times the size means ten times as many at once, since one request that
// is ten times as large is refused from its length alone.
import { aliases, body, fill, type Input, keys, LARGE_PAGES, RECORD, type Scene, times } from './input.js';
import type { Transport, Volley } from './sender.js';

interface Requests extends Partial<Omit<Volley, 'bodies' | 'authorizations'>>, Pick<Input, 'title' | 'prepare'> {
  as?: 'user' | 'key' | 'nobody';
  bodies?(): Uint8Array[];
  expected: string[];
}

const ANY: Transport[] = ['http', 'ws', 'sse'];
const STREAMS: Transport[] = ['ws', 'sse'];
const FILTERED_PAGES = `query($filter: AuditEventFilter) {
  ${aliases(30, 'auditEvents(filter: $filter) { nodes { __typename } }')} }`;

function requests({ title, prepare, expected, as = 'user', count = 1, over = ANY, bodies, ...rest }: Requests): Input {
  return {
    title,
    prepare,
    trial: (scene, scale) => ({
      expected,
      volley: {
        ...rest,
        over,
        count: Math.max(count * scale, over.length),
        bodies: bodies?.() ?? [],
        authorizations: as === 'nobody' ? [] : [scene[as]],
      },
    }),
  };
}

const fiveEvents = (data: () => object) => (scene: Scene) =>
  fill(scene.loud, 5, 1, (at) => ({ id: `large-${at}`, data: data() }));
const longTexts = fiveEvents(() => ({ before: { text: 'a '.repeat(250_000) }, after: { text: 'b '.repeat(250_000) } }));
const tinyObjects = fiveEvents(() => ({ before: {}, after: { list: times(330_000, () => ({})) } }));
const millionEvents = () => body(RECORD, { inputs: times(1_000_000, () => ({ action: 'a' })) });
const largeFilter = (field = 'myAuditEventCreated') =>
  body(`subscription($filter: AuditEventFilter) { ${field}(filter: $filter) { __typename } }`, {
    filter: { userId: times(1000, (at) => `${at}`.padEnd(15_000, 'x')) },
  });
const blanks = () => [Buffer.alloc(16_000_000, ' ')];

export const REQUEST_INPUTS = {
  aliases: requests({
    title: '30 aliases of a page of 1 MB events',
    prepare: longTexts,
    bodies: () => LARGE_PAGES,
    expected: ['LIMIT_EXCEEDED'],
  }),
  filters: requests({
    title: '35 subscriptions with filters of 15 MB',
    count: 35,
    over: STREAMS,
    bodies: largeFilter,
    expected: ['LIMIT_EXCEEDED'],
  }),
  histograms: requests({
    title: '30 histograms of 9,999 days',
    bodies: () =>
      body(`{ auditEventStats(days: 9999, timeZone: "Europe/Berlin") {
        ${aliases(30, 'histogram { start count failures }')} } }`),
    expected: ['LIMIT_EXCEEDED'],
  }),
  batch: requests({
    title: 'A batch of a million events',
    bodies: millionEvents,
    expected: ['LIMIT_EXCEEDED'],
  }),
  variables: requests({
    title: '16 MB of unused variables',
    bodies: () => [Buffer.from(`{"query":"{__typename}","variables":{${times(1_300_000, (at) => `"k${at}":0`)}}}`)],
    expected: ['LIMIT_EXCEEDED', 'closed 1009'],
  }),
  unfinished: requests({
    title: '30 unfinished 16 MB bodies without a credential',
    as: 'nobody',
    count: 30,
    over: ['http', 'http', 'ws'],
    unfinished: true,
    bodies: blanks,
    expected: ['UNAUTHENTICATED', 'closed 4403', 'closed 1006'],
  }),
  description: requests({
    title: 'A description of 1.5 million pairs',
    as: 'key',
    bodies: () => body(RECORD, { inputs: [{ action: 'a', description: 'k=1 '.repeat(1_500_000) }] }),
    expected: ['answered'],
  }),
  ranges: requests({
    title: '30 aliases with 1,000 address ranges, on 50,000 events',
    as: 'key',
    // No event is in any range, so every range is tried on every event.
    prepare: ({ loud }) => fill(loud, 50_000, 1000, (at) => ({ ip: `10.${(at >> 8) & 3}.${at & 255}.200` })),
    bodies: () => body(FILTERED_PAGES, { filter: { ip: times(1000, (at) => `10.${at >> 8}.${at & 255}.0/25`) } }),
    expected: ['answered', 'LIMIT_EXCEEDED'],
  }),
};

/** The same kinds, found elsewhere. */
export const FURTHER_INPUTS = {
  'both-shares': {
    title: "Those batches, pages and filters together, from a platform's users and its keys",
    prepare: tinyObjects,
    trial: ({ user, key }, scale) => ({
      volley: {
        count: 6 * scale,
        over: ['sse'],
        authorizations: [user, key],
        bodies: [
          ...millionEvents(),
          ...body(`{ ${aliases(30, 'auditEvents { nodes { __typename } }')} }`),
          ...LARGE_PAGES,
          ...largeFilter(),
          ...largeFilter('auditEventCreated'),
        ],
      },
      expected: ['answered', 'LIMIT_EXCEEDED', 'FORBIDDEN'],
    }),
  } satisfies Input,
  crowd: {
    title: 'That batch from each of 2 platforms',
    async trial({ node }, scale) {
      const tenants = await Promise.all(times(2 * scale, (at) => node.tenant(`crowd-${at}`)));
      const authorizations = await Promise.all(tenants.map(({ id }) => node.user(id)));
      return {
        volley: { count: 2 * scale, over: ['http'], authorizations, bodies: millionEvents() },
        expected: ['LIMIT_EXCEEDED', 'RATE_LIMITED'],
      };
    },
  } satisfies Input,
  'held-bodies': requests({
    title: '30 unfinished 16 MB bodies with a token',
    count: 30,
    over: ['http', 'ws'],
    unfinished: true,
    bodies: blanks,
    expected: [],
  }),
  objects: requests({
    title: '30 aliases of a page of events with 330,000 empty objects',
    prepare: tinyObjects,
    bodies: () => LARGE_PAGES,
    expected: ['LIMIT_EXCEEDED'],
  }),
  backlog: requests({
    title: '30 subscribers that take none of those events',
    prepare: tinyObjects,
    count: 30,
    over: STREAMS,
    unread: true,
    bodies: () => body('subscription { myAuditEventCreated(afterSequence: 0) { ... on ResourceEvent { data } } }'),
    expected: [],
  }),
  exports: requests({
    title: 'Exports of those events',
    prepare: tinyObjects,
    count: 2,
    over: ['http'],
    path: '/v1/export',
    expected: ['answered', 'RATE_LIMITED'],
  }),
  proofs: requests({
    title: '30 inclusion proofs of such an event',
    as: 'key',
    prepare: tinyObjects,
    bodies: () => body(`{ ${aliases(30, 'inclusionProof(id: "large-0") { __typename }')} }`),
    expected: ['LIMIT_EXCEEDED'],
  }),
  totals: requests({
    title: 'Totals for each of 50,000 users, with their directory entries',
    as: 'key',
    prepare: ({ loud }) => fill(loud, 50_000, 1000, (at) => ({ userId: `user-${at}` })),
    bodies: () => body('{ auditEventStats { byUser { value count user { name } } } }'),
    expected: ['answered'],
  }),
  probes: requests({
    title: '1,000 readiness probes at once',
    as: 'nobody',
    count: 1000,
    over: ['http'],
    path: '/readyz',
    expected: ['answered'],
  }),
  terms: requests({
    title: '30 aliases of a query of 50 wide prefixes, on events of 10,000 keys',
    as: 'key',
    prepare: ({ loud }) =>
      fill(loud, 1200, 20, (at) => ({ data: at % 20 ? {} : keys(10_000, `w${at}`, `w${at.toString(36)}x`) })),
    bodies: () => body(FILTERED_PAGES, { filter: { query: times(50, (at) => `w${at % 10}*`).join(' ') } }),
    expected: ['answered', 'LIMIT_EXCEEDED'],
  }),
};
