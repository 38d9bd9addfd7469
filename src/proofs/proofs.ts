import { randomBytes } from 'node:crypto';
import type { Access } from '../access/access.js';
import type { Caller } from '../access/caller.js';
import { cleanText } from '../catalog/text.js';
import type { Database } from '../db/database.js';
import { withinBudget } from '../events/reader.js';
import { badInput } from '../foundation/errors.js';
import type { Trail } from '../ingest/trail.js';
import { type IssuedCheckpoint, originOf } from '../integrity/checkpoint.js';
import { consistencyPath, inclusionPath } from '../integrity/tree.js';
import { matches } from '../log/filters/matching.js';
import { readHead } from '../log/head.js';
import { findByIds } from '../log/lookup.js';
import type { StoredEvent } from '../log/stored-event.js';
import { missingHash, readHashes } from '../log/tree/tree-hashes.js';
import type { CheckpointFolder } from './checkpoint-folder.js';
import type { Notary } from './notary.js';

export interface InclusionProof {
  event: StoredEvent;
  hashes: Buffer[];
  checkpoint: IssuedCheckpoint;
}

export interface ProofsParts {
  access: Access;
  database: Database;
  trail: Trail;
}

/** Reads the primary: a replica may not have everything that was acknowledged. */
export class Proofs {
  constructor(
    private readonly parts: ProofsParts,
    private readonly notary: Notary,
    private readonly folder: CheckpointFolder | undefined,
  ) {}

  async checkpoint(caller: Caller): Promise<IssuedCheckpoint> {
    const platform = await this.parts.access.readingOutline(caller);
    return this.notary.checkpoint(platform.id);
  }

  async inclusion(caller: Caller, id: string): Promise<InclusionProof | null> {
    const { platform, filter } = await this.parts.access.reading(caller, 'read', { eventId: id });
    const { sql } = this.parts.database.of(platform.id);
    const read = async () => ({ events: await findByIds(sql, platform.id, [cleanText(id)]) });
    const [event] = (await withinBudget(caller, read)).events;
    if (!event || !matches(filter, event)) return null;
    const checkpoint = await this.notary.checkpoint(platform.id);
    if (event.sequence < 1 || event.sequence > checkpoint.size) throw missingHash();
    const hashes = await readHashes(sql, platform.id, inclusionPath(event.sequence - 1, checkpoint.size));
    return { event, checkpoint, hashes };
  }

  async consistency(caller: Caller, fromSize: number, toSize: number): Promise<Buffer[]> {
    const platform = await this.parts.access.readingOutline(caller);
    const { sql } = this.parts.database.of(platform.id);
    if (fromSize < 0 || fromSize > toSize) throw badInput(`fromSize must be from 0 to toSize, which is ${toSize}.`);
    const { size } = await readHead(sql, platform.id);
    if (toSize > size) throw badInput(`toSize: ${toSize} is past the end of this log. Give ${size} at most.`);
    return readHashes(sql, platform.id, consistencyPath(fromSize, toSize));
  }

  /** A restored log reuses sequences that were signed before. Under a new origin it contradicts no checkpoint. */
  async renewOrigin(caller: Caller): Promise<IssuedCheckpoint> {
    const { access, trail } = this.parts;
    const { actor, platform } = await access.require(caller, 'operate');
    const { id } = platform;
    const endLogs = await this.folder?.prepareEnd(id, 'The operator renewed the origin.');
    await trail.change(actor, id, async ({ prisma }, note) => {
      const renewed = await prisma.platform.update({ where: { id }, data: { logId: randomBytes(16).toString('hex') } });
      await prisma.lastCheckpoint.deleteMany({ where: { platformId: id } });
      note(id, {
        action: 'auditline.origin.renewed',
        description: "Gave the log's checkpoints a new origin",
        resourceType: 'platform',
        resourceId: id,
        data: { before: { origin: originOf(platform) }, after: { origin: originOf(renewed) } },
      });
    });
    access.platforms.changed(id);
    await endLogs?.();
    return this.notary.checkpoint(id);
  }
}
