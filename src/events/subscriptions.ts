import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Access } from '../access/access.js';
import { credentialOf } from '../access/access.js';
import type { Caller } from '../access/caller.js';
import { memoryOfProjects } from '../access/sessions.js';
import { Watch } from '../access/watch.js';
import { AuditlineError } from '../foundation/errors.js';
import type { Metrics } from '../foundation/metrics.js';
import { Quota } from '../foundation/quota.js';
import type { Settings } from '../foundation/settings.js';
import type { Follower } from '../live/follower.js';
import { beyondHead } from '../log/browsing/feed.js';
import type { FilterInput } from '../log/filters/filter.js';
import type { StoredEvent } from '../log/stored-event.js';
import { checkSequence, type ReadPermission } from './reader.js';

export interface SubscribeArguments {
  filter?: FilterInput | null;
  afterSequence?: number | null;
}

/** Events handed to one subscriber before others get a turn. */
const TURN_EVENTS = 64;

interface SubscriptionsParts {
  access: Access;
  follower: Follower;
  metrics: Metrics;
  settings: Settings;
}

/** Follows the log on a caller's behalf, for as long as the caller is allowed to. */
export class Subscriptions {
  readonly #open = new Set<AbortController>();
  readonly #perCredential: Quota;
  readonly #watch: Watch;
  #closed = false;

  constructor(private readonly parts: SubscriptionsParts) {
    this.#watch = new Watch(parts.access);
    this.#perCredential = new Quota(
      parts.settings.limits.subscriptions,
      'LIMIT_EXCEEDED',
      (count) =>
        `This credential has ${count} subscriptions open on this node (AUDITLINE_MAX_SUBSCRIPTIONS). Close one first.`,
    );
  }

  async open(
    caller: Caller,
    permission: ReadPermission,
    args: SubscribeArguments,
  ): Promise<AsyncIterableIterator<StoredEvent>> {
    const { access, follower } = this.parts;
    const reading = await access.reading(caller, permission, args);
    const { platform, principal, filter } = reading;
    // The request does not show how many projects the credential brings along.
    if (principal.projectIds) caller.budget?.onClose(caller.budget.retain(memoryOfProjects(principal.projectIds)));
    const requested = checkSequence(args.afterSequence);
    const size = await follower.endOf(platform.id);
    const after = requested ?? size;
    if (after > size) throw beyondHead(after, size);

    const credential = credentialOf(principal);
    const ending = this.#admit(credential);
    const { signal } = ending;
    this.#watch.over(caller, reading, signal).catch((error) => ending.abort(error));
    const receive = (events: StoredEvent[]) => caller.budget?.receive(events);
    const request = { after, filter, signal, credential, receive, atEnd: after === size };

    async function* deliver(): AsyncGenerator<StoredEvent, void> {
      let handed = 0;
      try {
        for await (const { events } of follower.follow(platform.id, request)) {
          // Emptied as it goes, so that a subscriber which then waits for days keeps none of the page.
          for (let event = events.shift(); event; event = events.shift()) {
            if (++handed % TURN_EVENTS === 0) await nextTurn();
            if (signal.aborted) break;
            yield event;
          }
        }
        if (signal.reason !== LEFT) throw signal.reason;
      } finally {
        ending.abort(LEFT);
      }
    }

    // A generator that is waiting for an event would not notice `return` until the next one.
    const events = deliver();
    const iterator: AsyncIterableIterator<StoredEvent> = {
      next: () => events.next(),
      return() {
        ending.abort(LEFT);
        return events.return();
      },
      [Symbol.asyncIterator]: () => iterator,
    };
    return iterator;
  }

  /** Ends every subscription with UNAVAILABLE, which tells its client to resume elsewhere. */
  close(): void {
    this.#closed = true;
    for (const ending of this.#open) ending.abort(shuttingDown());
  }

  #admit(credential: string): AbortController {
    const { metrics } = this.parts;
    if (this.#closed) throw shuttingDown();
    const release = this.#perCredential.take(credential, 1);
    const ending = new AbortController();
    this.#open.add(ending);
    metrics.subscriptions.inc();
    ending.signal.addEventListener('abort', () => {
      release();
      this.#open.delete(ending);
      metrics.subscriptions.dec();
    });
    return ending;
  }
}

/** The reason when the subscriber itself has left. */
const LEFT = Symbol('left');

function shuttingDown(): AuditlineError {
  return new AuditlineError('UNAVAILABLE', 'This node is shutting down. Subscribe again with afterSequence.');
}
