import { LRUCache } from 'lru-cache';
import { Counter } from 'prom-client';
import type { Database } from '../db/database.js';
import { AuditlineError, hasCode, quote } from '../foundation/errors.js';
import type { Logger } from '../foundation/logger.js';
import type { Metrics } from '../foundation/metrics.js';
import {
  type Checkpoint,
  type IssuedCheckpoint,
  isCheckpointBy,
  originOf,
  parseCheckpoint,
  signCheckpoint,
  type TreeHead,
  verifierKeyOf,
} from '../integrity/checkpoint.js';
import { Frontier } from '../integrity/frontier.js';
import type { Signer } from '../integrity/signature.js';
import { readSignedHead, readSignedHeads, readUnsignedPlatforms } from '../log/tree/signed-head.js';
import { readTree } from '../log/tree/tree-hashes.js';
import type { CheckpointFolder, SavedCheckpoint } from './checkpoint-folder.js';
import { isLogId } from './log-folder.js';
import type { SigningKey } from './signing-key.js';

export interface NotaryParts {
  database: Database;
  logger: Logger;
  metrics: Metrics;
}

interface Signed {
  checkpoint: Checkpoint;
  /** The folder's checkpoints that it is proved to extend. */
  extended: SavedCheckpoint[];
}

/** Signs checkpoints, each only if it extends the one before and those in the checkpoint folder. */
export class Notary {
  /** By platform. Whoever can rewrite the log can also remove its last checkpoint, but not from a node's memory. */
  readonly #issued = new LRUCache<string, { checkpoint: Checkpoint; extended: Set<string> }>({ max: 10_000 });
  readonly #refused: Counter;

  constructor(
    private readonly parts: NotaryParts,
    private readonly key: SigningKey,
    private readonly folder: CheckpointFolder | undefined,
  ) {
    this.#refused = new Counter(
      parts.metrics.named(
        'checkpoints_refused_total',
        'Checkpoints not signed because the log contradicts an earlier one.',
      ),
    );
  }

  /** Covers everything committed before the call. It also extends `trusted`, if that is given. */
  async checkpoint(platformId: string, trusted?: TreeHead): Promise<IssuedCheckpoint> {
    const signer = await this.key.signer();
    const { checkpoint, extended } = await this.#sign(signer, platformId, trusted);
    const known = this.#issued.get(platformId)?.checkpoint;
    if (known?.origin !== checkpoint.origin || known.size <= checkpoint.size) {
      this.#issued.set(platformId, { checkpoint, extended: new Set(extended.map((saved) => rootOf(saved))) });
    }
    await this.folder?.save(checkpoint, extended);
    return { ...checkpoint, verifierKey: verifierKeyOf(checkpoint.origin, signer.publicKey) };
  }

  /** Gives `verify` a recent signature to check against even where nobody asks for checkpoints. */
  async signGrownLogs(signal: AbortSignal): Promise<void> {
    for (const platformId of await this.#findGrown()) {
      if (signal.aborted) return;
      await this.checkpoint(platformId).catch((error) => {
        // A contradiction has been logged, and a platform may be busy, or have been deleted meanwhile.
        if (!hasCode(error, 'CONFLICT') && !hasCode(error, 'BAD_USER_INPUT') && !hasCode(error, 'RATE_LIMITED'))
          throw error;
      });
    }
  }

  /** With a folder, the database's word that a log is signed does not count. */
  async #findGrown(): Promise<string[]> {
    const { sql } = this.parts.database;
    if (!this.folder) return readUnsignedPlatforms(sql);
    const grown: string[] = [];
    for (const { platformId, logId, size, frontier, note } of await readSignedHeads(sql)) {
      const head = { size, root: new Frontier(size, frontier).root() };
      if (!(await this.folder.holds(platformId, logId, head, note))) grown.push(platformId);
    }
    return grown;
  }

  async #sign(signer: Signer, platformId: string, trusted?: TreeHead): Promise<Signed> {
    const { prisma, sql } = this.parts.database.of(platformId);
    let needed: number | undefined;
    for (;;) {
      // Both are taken first, so that they cannot be newer than the head.
      const remembered = this.#issued.get(platformId);
      const { saved = [], ended = [] } = (await this.folder?.readWhatItCan(platformId)) ?? {};
      const { size, frontier, logId, note } = await readSignedHead(sql, platformId);
      if (!isLogId(logId)) throw this.#refuse(platformId, 'its log id is not one that the service gave it');
      if (ended.includes(logId)) throw this.#refuse(platformId, 'the checkpoint folder marks its log as ended');
      const origin = originOf({ id: platformId, logId });
      const issued = remembered?.checkpoint.origin === origin ? remembered.checkpoint : undefined;
      const last = note === issued?.note ? issued : this.#open(signer, platformId, note);
      const head = { size, root: new Frontier(size, frontier).root() };
      needed ??= size;

      // Another request may have signed far enough meanwhile; taking its checkpoint ends the race.
      const reusable = last?.origin === origin && last.size >= needed ? last : undefined;
      if (last) await this.#checkExtends(platformId, last, head);
      for (const earlier of [issued, trusted]) {
        if (earlier && earlier !== last) await this.#checkExtends(platformId, earlier, reusable ?? head);
      }
      for (const earlier of saved) {
        if (issued && remembered?.extended.has(rootOf(earlier))) continue;
        await this.#checkExtends(
          platformId,
          earlier.checkpoint,
          reusable ?? head,
          ' and saved in the checkpoint folder',
        );
      }
      if (reusable) return { checkpoint: reusable, extended: saved };

      // Shown to nobody unless it replaces the very checkpoint that it was compared with.
      const next = signCheckpoint(signer, origin, head);
      const { count } = await (note === null
        ? prisma.lastCheckpoint.createMany({ data: { platformId, note: next.note }, skipDuplicates: true })
        : prisma.lastCheckpoint.updateMany({ where: { platformId, note }, data: { note: next.note } }));
      if (count > 0) return { checkpoint: next, extended: saved };
    }
  }

  #open(signer: Signer, platformId: string, note: string | null): Checkpoint | undefined {
    if (note === null) return undefined;
    const checkpoint = parseCheckpoint(note);
    if (checkpoint && isCheckpointBy(signer.publicKey, checkpoint)) return checkpoint;
    throw this.#refuse(platformId, 'its stored checkpoint was not signed with this signing key');
  }

  async #checkExtends(platformId: string, earlier: TreeHead, later: TreeHead, where = ''): Promise<void> {
    if (earlier.size === 0 || (earlier.size === later.size && earlier.root.equals(later.root))) return;
    if (earlier.size < later.size) {
      // Both roots come from the same hashes, which makes this a consistency proof.
      const tree = await readTree(this.parts.database.of(platformId).sql, platformId, [
        [0, earlier.size],
        [earlier.size, later.size],
      ]);
      if (tree.hash([0, earlier.size])?.equals(earlier.root) && tree.hash([0, later.size])?.equals(later.root)) return;
    }
    throw this.#refuse(platformId, `its log contradicts the checkpoint signed at size ${earlier.size}${where}`);
  }

  #refuse(platformId: string, reason: string): Error {
    this.#refused.inc();
    this.parts.logger.error({ platformId, reason }, 'refused to sign a checkpoint');
    return new AuditlineError(
      'CONFLICT',
      `No checkpoint is signed for platform ${quote(platformId)}: ${reason}. Run "auditline verify". If the database was restored from a backup, the operator calls renewLogOrigin.`,
    );
  }
}

function rootOf({ checkpoint }: SavedCheckpoint): string {
  return `${checkpoint.size} ${checkpoint.root.toString('base64')}`;
}
