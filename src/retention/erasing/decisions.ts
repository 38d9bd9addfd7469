import type { Sql } from '../../db/sql.js';
import type { Leaf } from '../../integrity/removal.js';
import { findByIds } from '../../log/lookup.js';
import type { StoredEvent } from '../../log/stored-event.js';
import type { Subject } from '../subject.js';
import { triggerIdOf, withoutCopies } from './alert-copies.js';
import { genuineEvents, type Trust } from './genuine-events.js';
import { type Remains, remainsOf } from './remains.js';

export interface Decision extends Remains {
  event: StoredEvent;
  /** For an alert, the event that raised it. */
  trigger?: Leaf;
}

export interface Decisions {
  decisions: Decision[];
  /** Events that seem to concern the person, but are not as they were hashed or signed. */
  damaged: StoredEvent[];
}

/** What becomes of each of these events of one platform. Those that stay as they are get no decision. */
export async function decide(sql: Sql, trust: Trust, subject: Subject, events: StoredEvent[]): Promise<Decisions> {
  const wanted: Decision[] = [];
  for (const event of events) {
    // One at a time, since a trigger may be as large as all the alerts together.
    const id = triggerIdOf(event);
    const named = id === null ? [] : await findByIds(sql, event.platformId, [id]);
    // Once the trigger is purged, a later event may have its id.
    const [trigger] = await genuineEvents(
      sql,
      trust,
      named.filter(({ sequence }) => sequence < event.sequence),
    );
    const remains = remainsOf(event, subject, withoutCopies(event, trigger, subject));
    if (remains)
      wanted.push({
        ...remains,
        event,
        trigger: trigger && { sequence: trigger.sequence, leafHash: trigger.leafHash },
      });
  }
  const sound = new Set(
    await genuineEvents(
      sql,
      trust,
      wanted.map(({ event }) => event),
    ),
  );
  return {
    decisions: wanted.filter(({ event }) => sound.has(event)),
    damaged: wanted.flatMap(({ event }) => (sound.has(event) ? [] : event)),
  };
}
