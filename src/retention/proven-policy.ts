// The policy that a purge acts on: the platform's row, as far as proven events of its log allow it.

import { AuditlineError } from '../foundation/errors.js';
import type { Platform } from '../generated/prisma/client.js';
import { type LoggedPolicy, loggedPolicyOf, policyAfter, readPolicyEvents } from '../log/removal/logged-policy.js';
import type { StoredEvent } from '../log/stored-event.js';
import type { ProvenLog } from '../proofs/proven-log.js';
import { findPolicyConflict, type PolicyParts, readRetentionPolicy } from './retention-policy.js';

/** The operator changed the policy while it was being read, so the purge must read it again. */
export class PolicyChanged extends Error {}

export async function provePolicy(
  { database }: PolicyParts,
  log: ProvenLog,
  platform: Platform,
): Promise<LoggedPolicy | undefined> {
  const events = await readPolicyEvents(database.of(platform.id, 'jobs').sql, platform.id, log.size);
  const proven = await log.prove(events);
  const altered = events.find((event) => !proven.includes(event));
  if (altered) throw unprovable(altered);
  return loggedPolicyOf(events, platform);
}

export async function requireAgreement(
  parts: PolicyParts,
  platform: Platform,
  logged: LoggedPolicy | undefined,
): Promise<LoggedPolicy> {
  const conflict = findPolicyConflict(parts, platform, logged);
  if (logged && !conflict) return logged;
  const { legalHold, retentionDays } = (await readRetentionPolicy(parts, platform.id)).platform;
  if (legalHold !== platform.legalHold || retentionDays !== platform.retentionDays) throw new PolicyChanged();
  throw new AuditlineError('CONFLICT', `${conflict}`);
}

/** A change that was hidden while the policy was read must stay in the log, where `verify` finds it. */
export function requireHeeded(policy: LoggedPolicy, event: StoredEvent): void {
  const { retentionSetAt, holdSetAt } = policyAfter(policy, event);
  if (retentionSetAt > policy.retentionSetAt || holdSetAt > policy.holdSetAt) throw unprovable(event);
}

function unprovable({ sequence }: StoredEvent): Error {
  return new AuditlineError(
    'CONFLICT',
    `Nothing is purged: the log was altered, so the retention policy at sequence ${sequence} cannot be proved. Run "auditline verify".`,
  );
}
