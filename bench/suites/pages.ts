import { encodeCursor } from '../../src/log/browsing/cursor.js';
import { type Dataset, FORMERLY_COMMON, RARE } from '../dataset.js';
import { FLOWS, PROJECTS, USERS } from '../events.js';
import { alternate, median, percentile, type Target, timed } from '../load.js';
import { figure, note, verdict } from '../report.js';
import type { Rig } from '../rig.js';

export const EVENT_FIELDS =
  '... on AuditEvent { id action created status description projectDisplayName userEmail ip resourceType resourceId data }';
const PAGE = `query($filter: AuditEventFilter, $after: String) {
  auditEvents(filter: $filter, first: 50, after: $after) { nodes { ${EVENT_FIELDS} } pageInfo { hasNextPage endCursor } } }`;
const STATISTICS = `{ auditEventStats {
  total byAction { value count } byResourceType { value count } byStatus { value count } byUser { value count } histogram { start count } } }`;
const SAMPLES = 100;

const [user, project] = [USERS[0], PROJECTS[0]];
const COMMON = {
  action: 'flow.run.started',
  userId: user?.userId,
  projectId: project?.projectId,
  resourceType: 'flow_run',
  resourceId: FLOWS[0]?.id,
  status: 'SUCCESS',
  ip: user?.ip,
};

const QUERIES = {
  'value, common': 'data.flowRun.status:running',
  'value, 1 event in 70': 'data.flowRun.status:failed',
  'value, rare': 'data.vault.seal:shamir-7f3a',
  'value, absent': 'data.flowRun.id:nonexistent',
  'word, common': 'scheduled',
  'word, rare': 'shamir',
  'word, absent': 'nonexistent',
  'phrase, rare': '"shamir-7f3a"',
  'phrase of common words, absent': '"http piece"',
  'negation, common': '-action:flow.run.*',
  'negation, rare': '-data.tags:production',
  'negated word, rare': '-scheduled',
  'OR of rare values': `data.vault.seal:shamir-7f3a OR actor:${RARE.userEmail} OR target:absent`,
  'prefix, common': 'data.flowRun.flowDisplayName:invoice*',
  'prefix, rare': 'data.vault.seal:sham*',
  'prefix of a word, rare': 'sham*',
  'numbers, rare path': 'data.vault.threshold:>1000',
  'numbers, common path and no match': 'data.steps.duration:>1000',
  'presence, rare': 'data.vault:*',
  'both common but never together': 'data.flowRun.status:running actor:*',
};

const FILTERS: Record<string, object> = {
  none: {},
  ...Object.fromEntries(
    Object.entries(COMMON).flatMap(([field, common]) => [
      [`${field}, common`, { [field]: [common] }],
      [`${field}, rare`, { [field]: [RARE[field as keyof typeof COMMON]] }],
      ...(field === 'status' ? [] : [[`${field}, absent`, { [field]: [field === 'ip' ? '192.0.2.1' : 'absent'] }]]),
    ]),
  ),
  'action family': { action: ['flow.*'] },
  'ip range, common': { ip: ['198.18.0.0/15'] },
  'ip range, rare': { ip: ['203.0.113.0/24'] },
  'period, long past': { createdBefore: new Date(Date.now() - 28 * 86_400_000) },
  'pair, common': { userId: [COMMON.userId], action: ['flow.updated'] },
  'pair, sparse': { projectId: [PROJECTS[60]?.projectId], action: ['flow.created'] },
  'pair, common with rare': { projectId: [RARE.projectId], status: ['PENDING'] },
  'pair, both common but never together': { userId: [COMMON.userId], action: ['flow.run.*'] },
  'pair, search with user': { userId: [COMMON.userId], search: 'payroll' },
  'search, common': { search: 'invoice' },
  'search, 1 event in 1,000': { search: USERS[30]?.userEmail },
  'search, rare': { search: 'quentin.zyx' },
  'search, absent': { search: 'nonexistent' },
  'search, formerly common': { search: FORMERLY_COMMON },
  ...Object.fromEntries(Object.entries(QUERIES).map(([name, query]) => [`query: ${name}`, { query }])),
};

export type PageTimes = Map<string, number[]>;

const pageRequest = (variables: object) => JSON.stringify({ query: PAGE, variables });

/** The event that 90% of the large platform's events are newer than. */
async function deepEvent({ pool }: Rig): Promise<{ id: string; created: Date; sequence: number }> {
  const { rows } = await pool.query(`
    SELECT id, created, sequence::float8 FROM audit_event WHERE platform_id = 'large' AND created > '-infinity'
    ORDER BY created, audit_event.sequence OFFSET (SELECT size / 10 FROM log_head WHERE platform_id = 'large') LIMIT 1`);
  return rows[0];
}

/** Times every kind of page. The kinds take turns, so that a passing disturbance spreads over all of them. */
export async function timePages(rig: Rig, { large, tiny, evenOut }: Dataset): Promise<PageTimes> {
  await evenOut();
  const after = encodeCursor(await deepEvent(rig));
  const some = (...names: string[]) => Object.entries(FILTERS).filter(([name]) => names.includes(name));
  const cases: [name: string, target: Target, body: string][] = [];
  for (const [name, filter] of Object.entries(FILTERS)) cases.push([name, large.ours, pageRequest({ filter })]);
  for (const [name, filter] of some('none', 'userId, common', 'pair, common', 'search, common')) {
    cases.push([`deep: ${name}`, large.ours, pageRequest({ filter, after })]);
    cases.push([`tiny platform: ${name}`, tiny.ours, pageRequest({ filter })]);
  }
  const times: PageTimes = new Map(cases.map(([name]) => [name, []]));
  for (let sample = -3; sample < SAMPLES; sample++) {
    for (const [name, target, body] of cases) {
      const ms = await timed(() => target.post(body));
      if (sample >= 0) times.get(name)?.push(ms);
    }
  }
  return times;
}

export function reportPages(times: PageTimes, smaller: PageTimes | undefined): void {
  const rows = [...times].map(([name, all]) => ({
    name,
    median: median(all),
    p99: percentile(all, 0.99),
    growth: median(all) / median(smaller?.get(name) ?? []),
  }));
  note(`${'milliseconds'.padEnd(44)} median     p99  growth from 100,000 events`);
  for (const row of rows) {
    note(
      `${row.name.padEnd(44)}${[row.median, row.p99, row.growth].map((value) => (value ? value.toFixed(1) : '-').padStart(7)).join(' ')}`,
    );
  }
  const judge = (measure: 'p99' | 'growth', limit: number, target: string) => {
    const over = rows.filter((row) => row[measure] > limit).map(({ name }) => name);
    const worst = figure(Math.max(...rows.map((row) => row[measure])));
    verdict(
      over.length === 0,
      `${target}: worst ${worst}; ${over.length} of ${rows.length} over${over.length ? ` (${over.join('; ')})` : ''}`,
    );
  };
  judge('p99', 100, 'p99 of every page under 100 ms');
  if (smaller) judge('growth', 2, 'median at most doubles');
  const depth = median(times.get('deep: none') ?? []) / median(times.get('none') ?? []);
  verdict(depth <= 1.5, `a page 90% deep takes ${figure(depth)} times the first (at most 1.5)`);
}

/** The median of as many requests as fit half a second, and at least one. */
async function typical(target: Target, body: string): Promise<number> {
  const times: number[] = [];
  for (let total = 0; total < 500; total += times.at(-1) ?? 0) times.push(await timed(() => target.post(body)));
  return median(times);
}

export async function timeStatistics({ large }: Dataset): Promise<void> {
  const time = (query: string) => typical(large.ours, JSON.stringify({ query }));
  const filtered = (filter: string) => `{ auditEventStats(filter: ${filter}) { total histogram { start count } } }`;
  const counted = (kind: keyof typeof QUERIES, period = '') => {
    const filter = `{query: ${JSON.stringify(QUERIES[kind])} ${period}}`;
    return time(`${filtered(filter).slice(0, -1)} auditEvents(filter: ${filter}, first: 0) { totalCount } }`);
  };
  const ms = await alternate({
    negation: () => counted('negation, common'),
    rare: () => counted('value, rare'),
    // It reads every match, and those of the copies would take it past the time limit.
    common: () => counted('value, common', `createdAfter: "${new Date(Date.now() - 30 * 86_400_000).toISOString()}"`),
    all: () => time(STATISTICS),
    user: () => time(filtered(`{userId: ["${COMMON.userId}"]}`)),
    runs: () => time(filtered('{action: ["flow.run.*"]}')),
  });
  verdict(ms.all < 100, `unfiltered 30-day statistics: ${figure(ms.all)} ms (under 100)`);
  verdict(
    ms.negation < 300,
    `count and histogram of ${QUERIES['negation, common']}: ${figure(ms.negation)} ms (under 300)`,
  );
  verdict(ms.rare < 300, `count and histogram of a rare value: ${figure(ms.rare)} ms (under 300)`);
  note(`count and histogram of a value that a third of the events have: ${figure(ms.common)} ms`);
  note(`histogram of the busiest user: ${figure(ms.user)} ms; of all run events: ${figure(ms.runs)} ms`);
}

export async function compareReads(rig: Rig, { large }: Dataset): Promise<void> {
  const baseline = await rig.baselineFor(large);
  const deep = await deepEvent(rig);
  const compare = async (name: string, factor: number | undefined, ours: string, theirs = ours) => {
    const ms = await alternate({ ours: () => typical(large.ours, ours), baseline: () => typical(baseline, theirs) });
    const line = `${name}: ${figure(ms.ours)} ms, baseline ${figure(ms.baseline)} ms, ${figure(ms.baseline / ms.ours)} times as fast`;
    if (factor) verdict(ms.baseline / ms.ours >= factor, `${line} (at least ${factor})`);
    else note(line);
  };
  await compare('first page', undefined, pageRequest({}));
  await compare(
    'page 90% deep',
    undefined,
    pageRequest({ after: encodeCursor(deep) }),
    pageRequest({ after: JSON.stringify([deep.created, deep.id]) }),
  );
  await compare('search for a rare term', 20, pageRequest({ filter: FILTERS['search, rare'] }));
  await compare('30-day statistics', 5, JSON.stringify({ query: STATISTICS }));
}
