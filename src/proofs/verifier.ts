import { z } from 'zod';
import type { Access } from '../access/access.js';
import type { Caller } from '../access/caller.js';
import type { Database } from '../db/database.js';
import { badInput, quote } from '../foundation/errors.js';
import { platformOfOrigin } from '../integrity/checkpoint.js';
import { openStatement, PURGE_ACTION } from '../integrity/removal.js';
import { readRemovalRecords } from '../log/tree/stored-log.js';
import type { IssuedCheckpoint, Notary } from './notary.js';
import type { SigningKey } from './signing-key.js';
import { type ExpectedFile, type VerifiedArchive, verifyArchive } from './verify/archives.js';
import { verifyDatabase } from './verify/database.js';
import type { Watch } from './verify/fault.js';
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
  ) {}

  /** Rejects with a Fault. */
  async verifyLog(caller: Caller, { anchor, ...options }: VerifyOptions = {}): Promise<VerifiedLog> {
    const { platformId, publicKeys } = await this.#begin(caller, options);
    const named = anchor ? platformOfOrigin(anchor.checkpoint.origin) : platformId;
    if (named !== platformId) {
      throw badInput(`--checkpoint: it is of platform ${quote(named)}, not of ${quote(platformId)}.`);
    }
    const anchors = anchor ? [anchor] : [];
    return verifyDatabase(this.parts.database.of(platformId).sql, { ...options, platformId, publicKeys, anchors });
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

  async #begin(caller: Caller, { publicKeys = [] }: VerifyOptions) {
    const { platform } = await this.parts.access.require(caller, 'operate');
    return { platformId: platform.id, publicKeys: [await this.key.publicKey(), ...publicKeys] };
  }
}
