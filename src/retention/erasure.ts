import type { Access } from '../access/access.js';
import type { Caller } from '../access/caller.js';
import { AuditlineError } from '../foundation/errors.js';
import type { Settings } from '../foundation/settings.js';
import { requiredId } from '../ingest/fields.js';

import type { SigningKey } from '../proofs/signing-key.js';
import { ErasureRun, type RunParts, type Watch } from './erasing/erasure-run.js';
import { identify } from './erasing/inquiry.js';
import { type ErasureReport, emptyReport } from './erasing/report.js';
import type { Maintenance } from './maintenance.js';
import type { RetentionMetrics } from './metrics.js';
import { foldType } from './subject.js';

export interface ErasureParts extends Omit<RunParts, 'metrics'> {
  access: Access;
  settings: Settings;
  signingKey: SigningKey;
}

export interface ErasureOptions extends Watch {
  /** Tells what would go, and changes nothing. */
  dryRun?: boolean;
}

export class Erasure {
  constructor(
    private readonly parts: ErasureParts,
    private readonly maintenance: Maintenance,
    private readonly metrics: RetentionMetrics,
  ) {}

  /** After a failure or a crash, calling it again does the rest. */
  async eraseUser(
    caller: Caller,
    userId: string,
    { dryRun = false, ...watch }: ErasureOptions = {},
  ): Promise<ErasureReport> {
    const { parts, maintenance, metrics } = this;
    const { access, database, notary, settings, signingKey } = parts;
    const { actor, platform } = await access.require(caller, 'operate');
    const platformId = platform.id;
    const id = requiredId(userId, 'userId', settings.limits.idLength);
    // Refused here if there is a legal hold, rather than after a long search.
    await maintenance.step(platformId, async () => {});

    const publicKey = await signingKey.publicKey();
    // Committed events that are still waiting may tell who the person is.
    if (!dryRun) await parts.inbox.drain(platformId, watch.signal);
    const trust = { publicKey, checkpoint: await notary.checkpoint(platformId) };
    const log = { platformId, after: 0, through: trust.checkpoint.size };
    const types = ['user', ...settings.personTypes].map(foldType);
    const findings = await identify({
      sql: database.of(platformId, 'background').sql,
      trust,
      log,
      id,
      types,
      signal: watch.signal,
    });
    const report = emptyReport(findings, dryRun);
    const run = new ErasureRun({ ...parts, metrics }, findings, trust, report, watch);
    if (dryRun) {
      await run.rehearse(log);
      return report;
    }

    const signer = await signingKey.signer();
    await run.erase(log, { maintenance, signer, actor, platformId, userId: id });
    report.events.sort((a, b) => a.sequence - b.sequence);
    report.damaged.sort((a, b) => a - b);
    if (report.damaged.length > 0) {
      throw new AuditlineError(
        'CONFLICT',
        `Events that cannot be proved unaltered were kept, the first at sequence ${report.damaged[0]}; ${report.erased} others were erased. Run "auditline verify", restore them, and erase again.`,
      );
    }
    return report;
  }
}
