import type { Quota } from '../foundation/quota.js';
import type { Turns } from '../ingest/turns.js';
import type { Authenticator } from './authenticator.js';
import { type Caller, lineOf, type Principal } from './caller.js';

interface AdmissionParts {
  authenticator: Authenticator;
  turns: Turns;
  unparsedBytes: Quota;
}

/** What a transport asks before it spends memory or time on a request. It grants nothing. */
export class Admission {
  constructor(private readonly parts: AdmissionParts) {}

  /** Checks the credential without counting a request. */
  authenticate(caller: Caller): Promise<Principal> {
    return this.parts.authenticator.authenticate(caller);
  }

  /** Resolves when it is the caller's turn to have a large body parsed. */
  async turnToParse(caller: Caller, bytes: number): Promise<void> {
    const { turns, unparsedBytes } = this.parts;
    const line = lineOf(caller, await this.authenticate(caller));
    await unparsedBytes.hold(line, bytes, () => turns.take(line, 'parse'));
  }
}
