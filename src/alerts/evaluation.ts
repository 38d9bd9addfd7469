import { setImmediate as nextTurn } from 'node:timers/promises';
import { ALERT_ACTION } from '../catalog/actions.js';
import type { Database } from '../db/database.js';
import type { Sql } from '../db/sql.js';
import { Stride } from '../db/stride.js';
import type { Trail } from '../ingest/trail.js';
import { SYSTEM_ACTOR } from '../ingest/trail.js';
import { type Candidate, findEvidence, readCandidates } from '../log/browsing/candidates.js';
import { lockHead } from '../log/head.js';
import { type Alert, alertEvent, evidenceNeeded } from './alert-event.js';
import { observe, type Sighting } from './bursts.js';
import type { Matcher } from './matcher.js';
import { type Backlog, type Group, loadGroups, type Move, movePositions, saveGroups } from './rule-state.js';

/** A step ends early at this many alerts, which bounds how long it holds up the platform's writers. */
const STEP_ALERTS = 100;
const TURN_MS = 3;

/** What the next page of a log means for some of its rules. Nothing of it is stored yet. */
export interface Step {
  platformId: string;
  through: number;
  moves: Move[];
  groups: Group[];
  alerts: Alert[];
}

export type Goal = Pick<Backlog, 'platformId' | 'head'>;

interface Hit {
  matcher: Matcher;
  event: Candidate;
  key: string;
}

class Overtaken extends Error {}

export async function evaluate(
  sql: Sql,
  { platformId, head }: Goal,
  matchers: readonly Matcher[],
  stride = new Stride(),
): Promise<Step> {
  const interests = matchers.map((matcher) => matcher.interest);
  const page = await stride.take(sql, (limited, scan) =>
    readCandidates(limited, platformId, interests, { head, scan, except: ALERT_ACTION }),
  );
  const hits: Hit[] = [];
  for await (const event of inTurns(page.events)) {
    for (const [index, matcher] of matchers.entries()) {
      const key = event.wanted[index] === '1' ? matcher.groupOf(event) : null;
      if (key !== null) hits.push({ matcher, event, key });
    }
  }
  const counted = hits.filter(({ matcher }) => matcher.limit);
  const states = await loadGroups(sql, platformId, new Map(counted.map(({ key, matcher }) => [key, matcher.rule.id])));

  const changed = new Map<string, Group>();
  const alerts: Alert[] = [];
  let through = page.lastSequence;
  for await (const { matcher, event, key } of inTurns(hits)) {
    if (event.sequence > through) break;
    const time = event.created;
    if (matcher.limit) {
      const state = states.get(key) ?? { events: [], bursts: [] };
      // With working hours the key names the stretch, which has had its one alert.
      if (matcher.definition.workingHours && state.bursts.length > 0) continue;
      const sighting: Sighting = [time, event.sequence];
      const burst = observe(state, sighting, matcher.limit);
      if (burst) alerts.push({ ...burst, matcher, trigger: event });
      const expires = new Date(event.received + matcher.memoryMs);
      states.set(key, state);
      changed.set(key, { ruleId: matcher.rule.id, key, state, expires });
    } else {
      alerts.push({ span: [time, time], sequences: [event.sequence], matcher, trigger: event });
    }
    if (alerts.length >= STEP_ALERTS) through = event.sequence;
  }

  const moves = matchers
    .filter(({ interest }) => interest.after < through)
    .map(({ rule }) => ({ rule, to: through, raised: alerts.some(({ matcher }) => matcher.rule === rule) }));
  return { platformId, through, moves, groups: [...changed.values()], alerts };
}

/** Lets the node's requests go first every few milliseconds. */
async function* inTurns<Item>(items: readonly Item[]): AsyncGenerator<Item, void> {
  let since = performance.now();
  for (const item of items) {
    yield item;
    if (performance.now() - since < TURN_MS) continue;
    await nextTurn();
    since = performance.now();
  }
}

interface CommitParts {
  database: Database;
  trail: Trail;
}

/** Stores a step's positions, groups and alerts together. Resolves to false, storing nothing, if a rule has moved. */
export async function commit(
  { database, trail }: CommitParts,
  { platformId, moves, groups, alerts }: Step,
): Promise<boolean> {
  try {
    await database.of(platformId, 'background').sqlTransaction(async (sql) => {
      // Before the rules' rows, in the order that edits and platform deletion take them.
      if (alerts.length > 0) await lockHead(sql, platformId);
      if (!(await movePositions(sql, platformId, moves))) throw new Overtaken();
      await saveGroups(sql, platformId, groups);
      if (alerts.length === 0) return;
      const evidence = await findEvidence(sql, platformId, alerts.flatMap(evidenceNeeded));
      const events = alerts.map((alert) => alertEvent(alert, evidence));
      await trail.append(sql, SYSTEM_ACTOR, platformId, events);
    });
  } catch (error) {
    if (error instanceof Overtaken) return false;
    throw error;
  }
  if (alerts.length > 0) trail.announce(platformId);
  return true;
}
