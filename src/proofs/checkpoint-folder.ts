// The folder of checkpoints outside the database. People keep it for years: never change its names.
//
// A file's name holds its size and root, so no checkpoint replaces another, and nodes need no lock. One is deleted
// only after a longer one that provably extends it is on disk.

import { readdir, readFile, rm, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { Counter } from 'prom-client';
import type { Database } from '../db/database.js';
import { AuditlineError } from '../foundation/errors.js';
import type { Logger } from '../foundation/logger.js';
import type { Metrics } from '../foundation/metrics.js';
import { type Checkpoint, originOf, type TreeHead } from '../integrity/checkpoint.js';
import { fileError } from '../transfer/file-errors.js';
import { writeWholeFile } from '../transfer/whole-file.js';
import { isLogId, isPlatformId, logFolder, makeFolder, syncFolder } from './log-folder.js';
import { readNote } from './verify/saved-checkpoint.js';

const CHECKPOINT_FILE = /^[^.].*\.checkpoint$/i;
/** Marks a log whose checkpoints no longer bind. It is written only when the operator asks, never on the database's word. */
const ENDED = 'ended';
/** A draft that is older belongs to a node that was killed. */
const DRAFT_MS = 3_600_000;

export interface SavedCheckpoint {
  path: string;
  checkpoint: Checkpoint;
}

export interface FolderContents {
  /** Of every log id that has not ended, so that giving a log another id sheds none of them. */
  saved: SavedCheckpoint[];
  /** Log ids. */
  ended: string[];
  /** Paths. */
  damaged: string[];
}

export interface CheckpointFolderParts {
  database: Database;
  logger: Logger;
  metrics: Metrics;
}

export class CheckpointFolder {
  readonly #failures: Counter;

  constructor(
    private readonly parts: CheckpointFolderParts,
    private readonly root: string,
  ) {
    this.#failures = new Counter(
      parts.metrics.named('checkpoint_folder_failures_total', 'Times that the checkpoint folder could not be used.'),
    );
  }

  async read(platformId: string): Promise<FolderContents> {
    const contents: FolderContents = { saved: [], ended: [], damaged: [] };
    const logIds = isPlatformId(platformId) ? await namesIn(join(this.root, platformId)) : [];
    for (const logId of logIds.filter(isLogId)) {
      const folder = logFolder(this.root, platformId, logId);
      const names = await namesIn(folder);
      if (names.includes(ENDED)) {
        contents.ended.push(logId);
        continue;
      }
      const origin = originOf({ id: platformId, logId });
      for (const name of names.filter((name) => CHECKPOINT_FILE.test(name))) {
        const path = join(folder, name);
        const checkpoint = await readNote(path).catch((error: Error) => error);
        if (checkpoint instanceof Error) {
          if ((await namesIn(folder)).includes(name)) throw checkpoint;
          // Another node has just saved a longer one, which the listing may lack.
          return this.read(platformId);
        }
        if (checkpoint?.origin === origin) contents.saved.push({ path, checkpoint });
        // Where file names ignore letter case, "Acme" and "acme" share a folder.
        else if (checkpoint?.origin.toLowerCase() !== origin.toLowerCase()) contents.damaged.push(path);
      }
    }
    return contents;
  }

  /** A failure is logged and counted. Signing goes on, since what the folder holds stays there for `verify`. */
  async readWhatItCan(platformId: string): Promise<FolderContents | undefined> {
    const contents = await this.read(platformId).catch((error) => this.#report(platformId, error));
    for (const path of contents?.damaged ?? []) this.#report(platformId, new Error(`${path} is not a checkpoint.`));
    return contents;
  }

  /** Whether `note` is saved as the checkpoint of this head. */
  async holds(platformId: string, logId: string, head: TreeHead, note: string | null): Promise<boolean> {
    const read = async () => readFile(join(logFolder(this.root, platformId, logId), nameOf(head)), 'utf8');
    return (await read().catch(() => undefined)) === note;
  }

  /** `extended` are the saved checkpoints that this one is proved to extend. A failure is logged and counted. */
  async save(checkpoint: Checkpoint, extended: readonly SavedCheckpoint[]): Promise<void> {
    const [, platformId = '', logId = ''] = checkpoint.origin.split('/');
    try {
      if (checkpoint.size === 0 || (await this.holds(platformId, logId, checkpoint, checkpoint.note))) return;
      const folder = logFolder(this.root, platformId, logId);
      await write(folder, nameOf(checkpoint), checkpoint.note);
      for (const { path } of superseded(checkpoint, extended)) await rm(path, { force: true });
      for (const name of (await namesIn(folder)).filter((name) => name.endsWith('.partial'))) {
        // Both times are the file server's, whose clock may not be this node's.
        const [draft, saved] = await Promise.all(
          [name, nameOf(checkpoint)].map((file) => stat(join(folder, file)).catch(() => undefined)),
        );
        if (draft && saved && saved.mtimeMs - draft.mtimeMs > DRAFT_MS) await rm(join(folder, name), { force: true });
      }
    } catch (error) {
      this.#report(platformId, error);
    }
  }

  /**
   * Call it before the operator deletes a platform or renews its origin, and call its result once that is committed.
   * The logs are listed first, so that the one which follows them is not ended too.
   */
  async prepareEnd(platformId: string, reason: string): Promise<() => Promise<void>> {
    const platform = await this.parts.database.prisma.platform.findUnique({ where: { id: platformId } });
    const { saved = [] } = (await this.readWhatItCan(platformId)) ?? {};
    const logIds = new Set([platform?.logId, ...saved.map(({ checkpoint }) => checkpoint.origin.split('/')[2])]);
    return async () => {
      try {
        for (const logId of logIds) {
          if (!logId || !isLogId(logId)) continue;
          await write(logFolder(this.root, platformId, logId), ENDED, `${new Date().toISOString()} ${reason}\n`);
        }
      } catch (error) {
        this.#report(platformId, error);
        throw new AuditlineError(
          'CONFLICT',
          `${reason} But AUDITLINE_CHECKPOINT_DIR could not be written, so the old checkpoints still bind. Mend the folder, and call renewLogOrigin if the platform exists or is made again.`,
        );
      }
    };
  }

  #report(platformId: string, err: unknown): undefined {
    this.#failures.inc();
    this.parts.logger.error({ err, platformId, folder: this.root }, 'cannot use the checkpoint folder');
  }
}

function nameOf({ size, root }: TreeHead): string {
  return `${String(size).padStart(16, '0')}-${root.toString('hex', 0, 8)}.checkpoint`;
}

/**
 * All but the oldest for each doubling of the distance from the newest. What stays narrows a rewrite down, and
 * vouches for a restored backup. Files that someone else named stay too.
 */
function superseded(newest: Checkpoint, extended: readonly SavedCheckpoint[]): SavedCheckpoint[] {
  const doubling = ({ checkpoint }: SavedCheckpoint) => Math.floor(Math.log2(newest.size - checkpoint.size));
  const own = extended
    .filter(({ checkpoint }) => checkpoint.origin === newest.origin && checkpoint.size < newest.size)
    .filter(({ checkpoint, path }) => basename(path) === nameOf(checkpoint))
    .sort((a, b) => a.checkpoint.size - b.checkpoint.size);
  return own.filter((saved) => own.find((other) => doubling(other) === doubling(saved)) !== saved);
}

async function write(folder: string, name: string, text: string): Promise<void> {
  await makeFolder(folder);
  await writeWholeFile(join(folder, name), async (output) => output.write(text));
  await syncFolder(folder);
}

function namesIn(folder: string): Promise<string[]> {
  return readdir(folder).catch((error: NodeJS.ErrnoException) => {
    if (error.code === 'ENOENT') return [];
    throw fileError(error, `read ${folder} (AUDITLINE_CHECKPOINT_DIR)`);
  });
}
