import type { Access } from '../access/access.js';
import type { Caller } from '../access/caller.js';
import type { Database } from '../db/database.js';
import type { Signals } from '../db/signals.js';
import { AuditlineError } from '../foundation/errors.js';
import { Quota } from '../foundation/quota.js';
import type { Settings } from '../foundation/settings.js';
import type { Destination } from '../generated/prisma/client.js';
import { optionalText } from '../ingest/fields.js';
import type { Trail } from '../ingest/trail.js';
import { destinationEvent, getDestination, requireSending } from './destination-change.js';
import { MAX_DESTINATIONS } from './destinations.js';
import type { Attempt } from './kinds/kind.js';
import { Receiver } from './receiver.js';
import type { Credentials, Vault } from './vault.js';

const REPLY_LENGTH = 500;

export interface TestResult {
  ok: boolean;
  message: string;
  httpStatus: number | null;
  reply: string | null;
  durationMs: number;
}

interface TesterParts {
  access: Access;
  database: Database;
  settings: Settings;
  signals: Signals;
  trail: Trail;
}

/** Sends a test event at once, beside the ordered deliveries. */
export class Tester {
  readonly #testing = new Set<string>();
  /** A deleted destination's test goes on, so the number of destinations does not bound them. */
  readonly #sockets = new Quota(
    MAX_DESTINATIONS,
    'RATE_LIMITED',
    (held) => `${held} tests of this platform's destinations are under way. Wait for their results.`,
  );

  constructor(
    private readonly parts: TesterParts,
    private readonly vault: Vault,
  ) {}

  async test(caller: Caller, id: string): Promise<TestResult> {
    const { database, trail } = this.parts;
    const grant = await requireSending(this.parts, caller);
    const { prisma } = database.of(grant.platform.id);
    const destination = await getDestination(prisma, grant, id);
    const { platformId } = destination;
    const started = performance.now();
    const { problem, reply } = await this.#attempt(destination);
    const durationMs = Math.round(performance.now() - started);
    const message = problem?.message ?? 'The receiver accepted the test event.';
    const httpStatus = reply?.status ?? null;

    // The receiver works again, so deliveries need not wait out their backoff.
    if (!problem) await prisma.destination.updateMany({ where: { platformId, id }, data: { nextAttempt: null } });
    await trail.record(grant.actor, platformId, {
      ...destinationEvent(destination, 'tested', 'Tested', { httpStatus, result: message }),
      status: problem ? 'FAILURE' : 'SUCCESS',
    });
    const excerpt = problem && reply ? excerptOf(reply.text, this.vault.open(destination)) : null;
    return { ok: !problem, message, httpStatus, reply: excerpt, durationMs };
  }

  /** One at a time, or tests could be used to flood somebody's server. */
  async #attempt(destination: Destination): Promise<Attempt> {
    if (this.#testing.has(destination.id)) {
      throw new AuditlineError('RATE_LIMITED', 'A test of this destination is under way. Wait for its result.');
    }
    const receiver = new Receiver(destination, this.vault, this.parts);
    this.#testing.add(destination.id);
    try {
      return await this.#sockets.hold(destination.platformId, 1, () => receiver.sendTest());
    } finally {
      this.#testing.delete(destination.id);
      receiver.close();
    }
  }
}

/** A reply that quotes even part of a credential is withheld whole: the quote may be cut, escaped or in another case. */
function excerptOf(text: string, { token, signingSecrets }: Credentials): string | null {
  const secrets = [token, ...signingSecrets.map(({ secret }) => secret)].flatMap(
    (secret) => secret?.toLowerCase() ?? [],
  );
  const pieces = secrets.flatMap((secret) => secret.match(/[a-z\d]{6,8}/g) ?? []);
  const lower = text.toLowerCase();
  if ([...secrets, ...pieces].some((piece) => lower.includes(piece))) return '[Withheld: it repeats a credential]';
  return optionalText(text.replace(/[\s\p{Cc}\p{Cf}]+/gu, ' ').trim(), 'reply', REPLY_LENGTH);
}
