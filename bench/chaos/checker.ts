import { PLATFORM } from './api.js';
import type { Database } from './database.js';
import type { Seen } from './subscribers.js';
import { type Acknowledgement, EXPIRED } from './writers.js';

interface Stored extends Seen {
  action: string;
  /** The email that an alert is about. */
  about: string | null;
}

/** The log as the tables hold it, read without the service. */
export interface Log {
  head: number;
  events: Stored[];
  purged: number[];
}

/** What the clients know. */
export interface Witnesses {
  acknowledged: readonly Acknowledgement[];
  bursts: readonly string[];
  subscribers: readonly { name: string; action?: string; seen: readonly Seen[] }[];
  delivered: readonly Seen[];
  copied: readonly Seen[];
}

/** One statement, so that a purge cannot come between its parts. */
export async function readLog(postgres: Database): Promise<Log> {
  const [log] = await postgres.query<Log>(
    `SELECT size::integer AS head,
       (SELECT coalesce(json_agg(event ORDER BY sequence), '[]') FROM (
          SELECT sequence, id, action, data #>> '{group,userEmail}' AS about FROM audit_event WHERE platform_id = $1
        ) event) AS events,
       ARRAY(SELECT sequence::integer FROM purged_leaf WHERE platform_id = $1) AS purged
     FROM log_head WHERE platform_id = $1`,
    [PLATFORM],
  );
  if (!log) throw new Error('The platform is gone.');
  return log;
}

/** Each guarantee, with every breach of it. */
export function check(log: Log, { acknowledged, bursts, subscribers, delivered, copied }: Witnesses) {
  const stored = new Map(log.events.map((event) => [event.sequence, event]));
  const purged = new Set(log.purged);
  const sequences = Array.from({ length: log.head }, (_, index) => index + 1);
  const isGenuine = ({ id, sequence }: Seen) => purged.has(sequence) || stored.get(sequence)?.id === id;

  function* storedOnce(): Generator<string> {
    const copiesOf = groupBy(log.events, ({ id }) => id);
    // A purged row has no id left, but the destination was told it.
    const purgedIds = new Set(delivered.filter(({ sequence }) => purged.has(sequence)).map(({ id }) => id));
    for (const { id, action, sequence } of acknowledged) {
      const copies = copiesOf.get(id) ?? [];
      const expired = action === EXPIRED && purgedIds.has(id);
      if (copies.length > 1 || (copies.length === 0 && !expired)) yield `${id} is stored ${copies.length} times`;
      else if (sequence && copies[0]?.sequence !== sequence) yield `${id} is no longer at sequence ${sequence}`;
    }
  }

  function* gapless(): Generator<string> {
    for (const sequence of sequences) {
      if (stored.has(sequence) !== purged.has(sequence)) continue;
      yield `sequence ${sequence} is ${stored.has(sequence) ? 'both stored and' : 'neither stored nor'} purged`;
    }
    for (const sequence of [...stored.keys(), ...purged]) if (sequence > log.head) yield `${sequence} is past the head`;
  }

  /** A subscriber that was away may miss an event that was purged meanwhile, and nothing else. */
  function* subscribed(): Generator<string> {
    for (const { name, action, seen } of subscribers) {
      const wanted = (event?: Stored) => !action || event?.action === action;
      let last = 0;
      for (const event of seen) {
        const { sequence } = event;
        if (sequence <= last) yield `${name} saw ${sequence} after ${last}`;
        if (!isGenuine(event)) yield `${name} saw a ${sequence} that the log does not hold`;
        else if (!wanted(stored.get(sequence))) yield `${name} saw ${sequence}, which it did not ask for`;
        last = sequence;
      }
      const saw = new Set(seen.map(({ sequence }) => sequence));
      for (const event of log.events)
        if (wanted(event) && !saw.has(event.sequence)) yield `${name} missed ${event.sequence}`;
    }
  }

  /** Repeats are allowed. Purged events are not excused: retention has to wait for the destination. */
  function* deliveredInOrder(seen: readonly Seen[]): Generator<string> {
    let furthest = 0;
    for (const event of seen) {
      if (event.id === undefined) yield `${event.sequence} was purged before it got there`;
      if (event.sequence > furthest + 1) yield `it got ${event.sequence} straight after ${furthest}`;
      if (!isGenuine(event)) yield `it got a ${event.sequence} that the log does not hold`;
      furthest = Math.max(furthest, event.sequence);
    }
    if (furthest < log.head) yield `it got as far as ${furthest} of ${log.head}`;
  }

  function* alertedOnce(): Generator<string> {
    const alertsOf = groupBy(log.events, ({ about }) => about);
    for (const email of bursts) {
      const count = alertsOf.get(email)?.length ?? 0;
      if (count !== 1) yield `the burst of ${email} raised ${count} alerts`;
    }
  }

  function* expiredGone(): Generator<string> {
    if (purged.size === 0) yield 'nothing was purged';
    for (const { action, sequence } of log.events)
      if (action === EXPIRED) yield `${sequence} has expired and is stored`;
  }

  return {
    'every acknowledged event is stored once': [...storedOnce()],
    'sequences have no gaps': [...gapless()],
    'each subscriber saw each event once and in order': [...subscribed()],
    'the destination got every event, in order': [...deliveredInOrder(delivered)],
    'the bucket got every event, in order': [...deliveredInOrder(copied)],
    'each burst raised one alert': [...alertedOnce()],
    'the purge removed every expired event': [...expiredGone()],
  };
}

function groupBy<Item, Key>(items: readonly Item[], keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const group = groups.get(keyOf(item)) ?? [];
    groups.set(keyOf(item), group);
    group.push(item);
  }
  return groups;
}
