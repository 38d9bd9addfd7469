import { Quota } from '../foundation/quota.js';
import { Room } from '../foundation/room.js';
import type { Settings } from '../foundation/settings.js';
import { Pace } from '../ingest/pace.js';
import type { Turns } from '../ingest/turns.js';
import { Arrivals } from './arrivals.js';
import type { Authenticator } from './authenticator.js';
import { Budget, type Checked, type Shares } from './budget.js';
import { type Caller, lineOf, type Principal } from './caller.js';

interface AdmissionParts {
  authenticator: Authenticator;
  settings: Settings;
  turns: Turns;
}

/** Nothing larger is held or parsed without a valid credential. */
export const ANONYMOUS_BYTES = 64 * 1024;
/** No platform id has a space. */
const ANONYMOUS = 'no credential';
const MAX_WAITING = 2000;
/** What a node holds before it shrinks all shares. One platform has two, so it cannot bring that about. */
const FULL_SHARES = 3;

/** What a transport asks before it spends memory or time on a request. It grants nothing. */
export class Admission {
  readonly arrivals = new Arrivals();
  readonly #shares: Shares;

  constructor(private readonly parts: AdmissionParts) {
    const { limits } = parts.settings;
    const patience = (what: string) => ({
      ms: limits.statementMs,
      waiters: MAX_WAITING,
      refusal: `Too many of this platform's ${what} (AUDITLINE_MAX_PENDING_BYTES). Retry shortly.`,
    });
    const room = (what: string) => new Room(limits.pendingBytes, patience(what), FULL_SHARES);
    this.#shares = {
      limits,
      turns: parts.turns,
      pace: new Pace(parts.turns, () => this.arrivals.lull()),
      bodies: room('request bodies are arriving'),
      requests: room('requests are in progress'),
      answers: room('answers are in progress or unread'),
      largeReads: new Room(1, patience('large pages are being read')),
      results: new Room(limits.pendingBytes, undefined, FULL_SHARES),
      subscriptions: new Quota(
        2 * limits.pendingBytes,
        'LIMIT_EXCEEDED',
        (bytes) =>
          `This platform's subscriptions hold ${bytes} bytes on this node (twice AUDITLINE_MAX_PENDING_BYTES). Close some, or use smaller filters.`,
        FULL_SHARES,
      ),
    };
  }

  /** Checks the credential without counting a request. */
  authenticate(caller: Caller): Promise<Principal> {
    return this.parts.authenticator.authenticate(caller);
  }

  /** For a request of this many bytes. A small one with a bad credential is refused later, by the field that needs one. */
  async budgetFor(caller: Caller, bytes = 0, connection?: object): Promise<Budget> {
    let holder = ANONYMOUS;
    let checked: Checked | undefined;
    try {
      const principal = await this.authenticate(caller);
      // A large body is still to arrive.
      if (bytes <= ANONYMOUS_BYTES) checked = { authorization: caller.authorization, principal, at: performance.now() };
      const platform = lineOf(caller, principal);
      // Users wait apart from keys, so that none of them can hold up the platform's own services.
      holder = principal.user ? `${platform} users` : platform;
    } catch (error) {
      if (bytes > ANONYMOUS_BYTES) throw error;
    }
    const admitted = this.arrivals.admit(holder, connection);
    if (admitted) await admitted;
    return new Budget(this.#shares, holder, checked);
  }
}
