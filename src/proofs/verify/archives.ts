import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { readdir, readFile, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { z } from 'zod';
import { badInput } from '../../foundation/errors.js';
import { type Leaf, openStatement, type Statement, statementOf } from '../../integrity/removal.js';
import { fileError } from '../../transfer/file-errors.js';
import { EVENTS_SUFFIX, MANIFEST_PURPOSE, MANIFEST_SUFFIX, manifestPathOf, PENDING_SUFFIX } from '../archive-files.js';
import { checkEvent } from './event-check.js';
import { parseEntry } from './event-lines.js';
import { Fault, type Watch } from './fault.js';
import { readLines } from './file-lines.js';

/** A file that a purge record says was written. */
export interface ExpectedFile {
  file: string;
  sha256: string;
  firstSequence: number;
}

export interface ArchiveCheck extends Watch {
  publicKeys: readonly Buffer[];
  /** Without the log, a file that was removed together with its manifest cannot be missed. */
  expected?: readonly ExpectedFile[];
}

export interface VerifiedArchive {
  files: number;
  events: number;
}

const manifestShape = z.looseObject({ platformId: z.string(), sha256: z.string() });

/** Verifies one archive file, or all in and below a folder, against their signed manifests. Throws a Fault. */
export async function verifyArchive(path: string, check: ArchiveCheck): Promise<VerifiedArchive> {
  try {
    const files = await findFiles(path);
    if (files.length === 0 && !check.expected)
      throw badInput(`There are no archive files (${EVENTS_SUFFIX}) in ${path}.`);
    const found = new Set<string>();
    let events = 0;
    for (const file of files) {
      const { count, sha256 } = await verifyFile(file, check);
      found.add(sha256);
      events += count;
      check.onProgress?.(events);
    }
    const missing = check.expected?.find(({ sha256 }) => !found.has(sha256));
    if (missing) throw new Fault(missing.firstSequence, `it was archived in ${missing.file}, which is not in ${path}.`);
    return { files: files.length, events };
  } catch (error) {
    throw fileError(error, `read ${path}`);
  }
}

/** Files are named after their manifest too, so that one that has gone is missed. */
async function findFiles(path: string): Promise<string[]> {
  const isFolder = (await stat(path)).isDirectory();
  const names = isFolder ? (await readdir(path, { recursive: true })).map((name) => join(path, name)) : [path];
  const files = names
    .map((name) => (name.endsWith(MANIFEST_SUFFIX) ? name.slice(0, -MANIFEST_SUFFIX.length) + EVENTS_SUFFIX : name))
    // macOS puts a ._ twin beside each file on a foreign disk.
    .filter((name) => name.endsWith(EVENTS_SUFFIX) && !basename(name).startsWith('._'));
  const listed = new Set(names);
  return [...new Set(files)].filter((file) => listed.has(file) || !listed.has(file + PENDING_SUFFIX)).sort();
}

async function verifyFile(
  file: string,
  { publicKeys, signal }: ArchiveCheck,
): Promise<{ count: number; sha256: string }> {
  const { statement, sha256 } = await readManifest(file, publicKeys);
  const first = statement.sequences[0]?.[0] ?? null;
  const last = statement.sequences.at(-1)?.[1] ?? null;
  if (!(await stat(file).catch(() => false))) throw new Fault(first, `${file} is missing.`, last);

  const leaves: Leaf[] = [];
  for await (const lines of readLines(file, signal)) {
    for (const { text, number } of lines) {
      const entry = parseEntry(text);
      if (typeof entry === 'string') throw new Fault(first, `line ${number} of ${file} ${entry}.`, last);
      if (leaves.push({ sequence: entry.sequence, leafHash: entry.leafHash }) > statement.count) {
        throw new Fault(first, `${file} holds more events than its manifest lists.`, last);
      }
      if ('id' in entry) checkEvent(entry);
    }
  }
  const digest = createHash('sha256');
  for await (const chunk of createReadStream(file)) digest.update(chunk);
  if (statementOf(leaves).leavesDigest !== statement.leavesDigest || digest.digest('hex') !== sha256) {
    throw new Fault(first, `${file} is not the file that its manifest describes.`, last);
  }
  return { count: leaves.length, sha256 };
}

async function readManifest(
  file: string,
  publicKeys: readonly Buffer[],
): Promise<{ statement: Statement; sha256: string }> {
  const path = manifestPathOf(file);
  const manifest = await readFile(path, 'utf8')
    .then((text) => manifestShape.parse(JSON.parse(text.trim())))
    .catch(() => undefined);
  if (!manifest) throw new Fault(null, `The manifest ${path} is missing or unreadable.`);
  const statement = openStatement(publicKeys, MANIFEST_PURPOSE, manifest.platformId, manifest);
  if (!statement)
    throw new Fault(null, `The signature on ${path} is not valid. It was changed, or another key made it.`);
  return { statement, sha256: manifest.sha256 };
}
