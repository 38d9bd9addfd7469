import { z } from 'zod';
import type { Access } from '../access/access.js';
import type { Caller } from '../access/caller.js';
import type { Database } from '../db/database.js';
import { badInput, hasCode, quote } from '../foundation/errors.js';
import { type IssuedCheckpoint, platformOfOrigin } from '../integrity/checkpoint.js';
import { openStatement, PURGE_ACTION } from '../integrity/removal.js';
import { readRemovalRecords } from '../log/tree/stored-log.js';
import type { CheckpointFolder } from './checkpoint-folder.js';
import type { DerivedData } from './derived-data.js';
import type { Notary } from './notary.js';
import type { SigningKey } from './signing-key.js';
import { type ExpectedFile, type VerifiedArchive, verifyArchive } from './verify/archives.js';
import { verifyDatabase } from './verify/database.js';
import { Fault, type Watch } from './verify/fault.js';
import type { Anchor, VerifiedLog } from './verify/log-walk.js';

export interface VerifyOptions extends Watch {
  /** A checkpoint that was saved earlier. */
  anchor?: Anchor;
  /** Trusted beside the service's own: keys that it used to have. */
  publicKeys?: readonly Buffer[];
}

const archivedFile = z.object({ file: z.string(), sha256: z.string() });

export interface VerifierParts {
  access: Access;
  database: Database;
}

/** Verifies what needs the database. It reads the primary: a lagging replica would look like a cut-off log. */
export class Verifier {
  constructor(
    private readonly parts: VerifierParts,
    private readonly key: SigningKey,
    private readonly notary: Notary,
    private readonly folder: CheckpointFolder | undefined,
    private readonly derived: DerivedData,
  ) {}

  /** Rejects with a Fault. */
  async verifyLog(caller: Caller, { anchor, ...options }: VerifyOptions = {}): Promise<VerifiedLog> {
    const { platformId, publicKeys } = await this.#begin(caller, options).catch(async (error) => {
      if (hasCode(error, 'BAD_USER_INPUT') && caller.platformId) await this.#requireNoneSaved(caller.platformId);
      throw error;
    });
    const named = anchor ? platformOfOrigin(anchor.checkpoint.origin) : platformId;
    if (named !== platformId) {
      throw badInput(`--checkpoint: it is of platform ${quote(named)}, not of ${quote(platformId)}.`);
    }
    // Read before the head, so that none of them can be newer than it.
    const { saved = [], ended, damaged: [damaged] = [] } = (await this.folder?.read(platformId)) ?? {};
    if (damaged) throw new Fault(null, `${damaged} is not a checkpoint of this log. Restore it, or move it away.`);
    const anchors = saved.map(({ checkpoint, path }): Anchor => ({ checkpoint, name: `the checkpoint ${path}` }));
    if (anchor) anchors.push(anchor);
    const { sql } = this.parts.database.of(platformId);
    const log = await verifyDatabase(sql, { ...options, platformId, publicKeys, anchors, ended });
    await this.derived.check(platformId, options.signal);
    return log;
  }

  /** Also demands every file that the platform's purge records name. Rejects with a Fault. */
  async verifyArchive(caller: Caller, path: string, options: VerifyOptions = {}): Promise<VerifiedArchive> {
    const { platformId, publicKeys } = await this.#begin(caller, options);
    const expected: ExpectedFile[] = [];
    for await (const { data } of readRemovalRecords(
      this.parts.database.of(platformId).sql,
      platformId,
      Number.MAX_SAFE_INTEGER,
    )) {
      const statement = openStatement(publicKeys, PURGE_ACTION, platformId, data);
      const archived = archivedFile.safeParse(statement?.archive).data;
      if (archived) expected.push({ ...archived, firstSequence: statement?.sequences[0]?.[0] ?? 0 });
    }
    return verifyArchive(path, { ...options, publicKeys, expected });
  }

  /** A checkpoint that extends what was just verified. */
  async checkpointAfter(caller: Caller, verified: VerifiedLog): Promise<IssuedCheckpoint> {
    const { platform } = await this.parts.access.require(caller, 'operate');
    return this.notary.checkpoint(platform.id, verified);
  }

  /** For a platform that the database does not have. */
  async #requireNoneSaved(platformId: string): Promise<void> {
    const [saved] = (await this.folder?.read(platformId))?.saved ?? [];
    if (!saved) return;
    throw new Fault(
      null,
      `Platform ${quote(platformId)} is missing, though ${saved.path} covers its log and no deletion is marked there. It was deleted in the database, or the database was restored from a backup.`,
    );
  }

  async #begin(caller: Caller, { publicKeys = [] }: VerifyOptions) {
    const { platform } = await this.parts.access.require(caller, 'operate');
    return { platformId: platform.id, publicKeys: [await this.key.publicKey(), ...publicKeys] };
  }
}
