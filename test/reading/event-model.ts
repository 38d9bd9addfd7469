// Made-up events and filters, with a plain statement of which events a filter means.
import fc from 'fast-check';

export const START = Date.parse('2026-03-27T00:00:00Z');
const SPAN_MS = 4 * 86_400_000;

/** Each value is about a third as frequent as the one before, so filters range from common to rare. */
const skewed = (...values) =>
  fc.oneof(...values.map((value, at) => ({ arbitrary: fc.constant(value), weight: 3 ** (values.length - at) })));

const ACTIONS = ['job.run.started', 'job.run.finished', 'job.runner', 'job.deleted', 'login', 'rare.thing', 'rarest'];
const USERS = [null, 'u1', 'u2', 'u3', 'u4', 'u5'];
const ADDRESSES = [null, '192.0.2.1', '192.0.2.200', 'unknown', '198.51.100.9', '2001:db8::1'];
const WORDS = ['alpha', 'beta', 'José', '東京', '100%', 'a_b'];

// Whole minutes and their neighbours, so that times collide and fall on the edges of buckets.
const time = fc
  .tuple(fc.integer({ min: 0, max: SPAN_MS / 300_000 }), fc.constantFrom(0, 0, -1, 1))
  .map(([step, shift]) => new Date(START + step * 300_000 + shift).toISOString());

const eventInput = fc.record({
  action: skewed(...ACTIONS),
  userId: skewed(...USERS),
  projectId: skewed('p1', null, 'p2', 'p3'),
  resourceType: skewed(null, 'job', 'team'),
  resourceId: skewed('r1', 'r2', null, 'r3'),
  status: skewed('SUCCESS', 'FAILURE', 'PENDING'),
  ip: skewed(...ADDRESSES),
  description: skewed(...WORDS),
  created: fc.noBias(time),
});

const RANGES = {
  '192.0.2.1': /^192\.0\.2\.1$/,
  '192.0.2.0/25': /^192\.0\.2\.1$/,
  '192.0.2.77/24': /^192\.0\.2\./,
  '0.0.0.0/0': /^\d+\./,
  '2001:db8::/32': /^2001/,
  '2001:DB8:0::1': /^2001/,
  '203.0.113.9': /^$/,
};
const SEARCHES = {
  ALPH: 'alpha',
  beta: 'beta',
  jose: 'José',
  京: '東京',
  '%': '100%',
  a_b: 'a_b',
  'alpha beta': null,
  absent: null,
};

const some = (...values) => fc.subarray(values.filter(Boolean), { maxLength: 2 });
const FILTER_FIELDS = {
  action: some(...ACTIONS, 'job.*', 'job.run.*', 'rare.*', 'none.*', 'absent'),
  userId: some(...USERS, 'absent'),
  projectId: some('p1', 'p2', 'p3'),
  resourceType: some('job', 'team'),
  resourceId: some('r1', 'r2', 'r3'),
  status: some('SUCCESS', 'FAILURE', 'PENDING'),
  ip: some(...Object.keys(RANGES)),
  createdAfter: fc.noBias(time),
  createdBefore: fc.noBias(time),
  search: fc.constantFrom(...Object.keys(SEARCHES)),
};

export const filterInput = fc
  .subarray(Object.keys(FILTER_FIELDS), { maxLength: 3 })
  .chain((fields) => fc.record(Object.fromEntries(fields.map((field) => [field, FILTER_FIELDS[field]]))));

export function isMeantBy(filter, event): boolean {
  const tests = {
    action: (action) => (action.endsWith('*') ? event.action.startsWith(action.slice(0, -1)) : event.action === action),
    ip: (range) => event.ip !== null && RANGES[range].test(event.ip),
    createdAfter: (from) => event.created >= from,
    createdBefore: (until) => event.created <= until,
    search: (search) => event.description === SEARCHES[search],
  };
  return Object.entries(filter).every(([field, wanted]) => {
    const values = [wanted].flat();
    return values.length === 0 || values.some(tests[field] ?? ((value) => event[field] === value));
  });
}

export function newestFirst(a, b): number {
  return b.created.localeCompare(a.created) || b.sequence - a.sequence;
}

/** Records made-up events, and resolves to the whole log as the API returns it. */
export async function fillLog({ write, read }, count: number, seed: number, inTimeOrder = false) {
  const inputs = fc.sample(eventInput, { seed, numRuns: count });
  if (inTimeOrder) {
    inputs.sort((a, b) => a.created.localeCompare(b.created));
    // But for a few strays.
    for (let at = 0; at < count; at += 50) inputs[at] = { ...inputs[at], created: inputs[(at * 7919) % count].created };
  }
  for (let at = 0; at < count; at += 1000) await write.recordAll(inputs.slice(at, at + 1000));
  const log = [];
  for (let feed = { lastSequence: 0, caughtUp: false }; !feed.caughtUp; log.push(...feed.events)) {
    ({ feed } = await read.request(`{ feed: auditEventFeed(afterSequence: ${feed.lastSequence}, first: 1000) {
      lastSequence caughtUp
      events { ... on AuditEvent { sequence action userId projectId resourceType resourceId status ip description created } } } }`));
  }
  return log;
}
