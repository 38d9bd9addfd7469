import { isRemovalRecord } from '../../integrity/removal.js';
import { isAboutPolicy, NO_POLICY, policyAfter, statedPolicyOf } from '../../log/removal/logged-policy.js';
import { unpackEvent } from '../../log/tree/packed-event.js';
import type { StoredRow } from '../../log/tree/stored-log.js';
import { Fault } from './fault.js';

/**
 * Holds each purge and erasure to the policy that the log had by then. A purge looks the policy up, and an event can
 * be hidden from a look-up for a moment; this walk sees every event.
 */
export class PolicyCheck {
  #policy = NO_POLICY;
  /** False once the walk has passed a removed event, which may have lifted the hold. */
  #isHoldCertain = false;
  #fault: Fault | undefined;

  /** Call for every row, in order, once it has been checked. */
  visit({ sequence, packed, data, erasedBy }: StoredRow): void {
    if (packed === null || data === null) this.#isHoldCertain = false;
    // Spares nearly every row a second unpacking.
    if (!packed?.includes('"auditline.') || data === null) return;
    const event = unpackEvent(packed, sequence, erasedBy, JSON.parse(data));
    const before = this.#policy;
    if (isRemovalRecord(event)) {
      const { retentionSetAt, holdSetAt } = statedPolicyOf(event) ?? before;
      if (before.legalHold && this.#isHoldCertain) {
        this.#note(sequence, `the legal hold placed at sequence ${before.holdSetAt}`);
      } else if (retentionSetAt < before.retentionSetAt) {
        this.#note(sequence, `the retention period set at sequence ${before.retentionSetAt}`);
      } else if (holdSetAt < before.holdSetAt) {
        this.#note(sequence, `the change of the legal hold at sequence ${before.holdSetAt}`);
      }
    }
    this.#policy = policyAfter(before, event);
    if (erasedBy !== null && isAboutPolicy(event)) this.#isHoldCertain = false;
    else if (this.#policy.holdSetAt === sequence) this.#isHoldCertain = true;
  }

  /** Call last: this fault cannot be mended, and must not hide any other. */
  finish(): void {
    if (this.#fault) throw this.#fault;
  }

  #note(sequence: number, overlooked: string): void {
    const problem = `events were removed here in spite of ${overlooked}. The policy was edited in the database.`;
    this.#fault ??= new Fault(sequence, problem);
  }
}
