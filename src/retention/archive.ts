// Archive files and their manifests. People keep them for years, so a release may add fields but change none.

import { createHash, randomUUID } from 'node:crypto';
import { createReadStream, existsSync } from 'node:fs';
import { readdir, readFile, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGunzip, createGzip } from 'node:zlib';
import { AuditlineError } from '../foundation/errors.js';
import { type Leaf, type Statement, signStatement, statementOf } from '../integrity/removal.js';
import type { Signer } from '../integrity/signature.js';
import { eventLine } from '../log/event-line.js';
import type { StoredEvent } from '../log/stored-event.js';
import { EVENTS_SUFFIX, MANIFEST_PURPOSE, manifestPathOf, PENDING_SUFFIX } from '../proofs/archive-files.js';
import { logFolder, makeFolder, syncFolder } from '../proofs/log-folder.js';
import { writeWholeFile } from '../transfer/whole-file.js';

const DRAFT = '.partial';

export interface Gathered {
  leaves: Leaf[];
  archived?: { file: string; sha256: string };
}

export class ArchiveFailure extends AuditlineError {
  constructor(folder: string, cause: unknown) {
    const reason = cause instanceof Error ? cause.message : cause;
    const remedy = 'Nothing unarchived was deleted. Check AUDITLINE_ARCHIVE_DIR.';
    super('UNAVAILABLE', `Cannot archive to ${folder}: ${reason}. ${remedy}`, { cause });
  }
}

/** One log's folder. Only the holder of the platform's purge lease writes to it. */
export class Archive {
  readonly #folder: string;
  #prepared = false;

  constructor(
    root: string,
    private readonly platform: { id: string; logId: string },
    private readonly signer: Signer,
  ) {
    this.#folder = logFolder(root, platform.id, platform.logId);
  }

  /** Resolves once the file and its manifest are on disk and have been read back. Without events there is no file. */
  write(chunks: AsyncIterable<StoredEvent[]>): Promise<Gathered> {
    return this.#write(chunks).catch((error) => {
      throw error instanceof AuditlineError ? error : new ArchiveFailure(this.#folder, error);
    });
  }

  async #write(chunks: AsyncIterable<StoredEvent[]>): Promise<Gathered> {
    await this.#prepare();
    const leaves: Leaf[] = [];
    const written = createHash('sha256');
    async function* lines(): AsyncGenerator<string> {
      for await (const events of chunks) {
        for (const { sequence, leafHash } of events) leaves.push({ sequence, leafHash });
        const text = events.map((event) => eventLine(event)).join('');
        written.update(text);
        yield text;
      }
    }

    const draft = join(this.#folder, `${randomUUID()}${DRAFT}`);
    try {
      await writeWholeFile(draft, (output) => pipeline(lines(), createGzip(), output, { end: false }));
      if (leaves.length === 0) return { leaves };
      const { sha256, content } = await readBack(draft);
      if (content !== written.digest('hex')) throw new Error('the file did not read back as it was written');

      const statement = statementOf(leaves);
      const archived = { file: nameOf(statement, sha256) + EVENTS_SUFFIX, sha256 };
      // A file gets its name last, so that it is never seen without its manifest.
      const path = join(this.#folder, archived.file);
      await rename(draft, path + PENDING_SUFFIX);
      await this.#writeManifest(manifestPathOf(path), { ...statement, ...archived });
      await rename(path + PENDING_SUFFIX, path);
      await syncFolder(this.#folder);
      return { leaves, archived };
    } finally {
      await rm(draft, { force: true });
    }
  }

  async #writeManifest(path: string, statement: Statement): Promise<void> {
    const { id: platformId } = this.platform;
    const text = `${JSON.stringify(signStatement(this.signer, MANIFEST_PURPOSE, platformId, { platformId, ...statement }))}\n`;
    await writeWholeFile(path, async (output) => output.write(text));
    if ((await readFile(path, 'utf8')) !== text) throw new Error('the manifest did not read back as it was written');
  }

  /** Makes the folder, and clears away what a killed purge left. */
  async #prepare(): Promise<void> {
    if (this.#prepared) return;
    await makeFolder(this.#folder);
    for (const name of await readdir(this.#folder)) {
      const path = join(this.#folder, name);
      const finished = name.endsWith(PENDING_SUFFIX) && path.slice(0, -PENDING_SUFFIX.length);
      if (finished && !existsSync(finished)) await rm(manifestPathOf(finished), { force: true });
      if (finished || name.endsWith(DRAFT)) await rm(path, { force: true });
    }
    this.#prepared = true;
  }
}

/** Sorts in sequence order. The hash keeps a file from ever replacing one with other content. */
function nameOf({ sequences }: Statement, sha256: string): string {
  const ends = [sequences[0]?.[0], sequences.at(-1)?.[1]].map((sequence) => String(sequence).padStart(16, '0'));
  return [...ends, sha256.slice(0, 8)].join('-');
}

/** The SHA-256 of a gzipped file and of its content. */
async function readBack(path: string): Promise<{ sha256: string; content: string }> {
  const [packed, content] = [createHash('sha256'), createHash('sha256')];
  await pipeline(
    createReadStream(path).on('data', (chunk) => packed.update(chunk)),
    createGunzip(),
    async (chunks) => {
      for await (const chunk of chunks) content.update(chunk);
    },
  );
  return { sha256: packed.digest('hex'), content: content.digest('hex') };
}
