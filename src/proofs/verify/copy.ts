import type { Hash } from 'node:crypto';
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { COPY_FILES, contentHash, markOf } from '../../delivery/copy-files.js';
import { badInput, quote } from '../../foundation/errors.js';
import { platformOfOrigin } from '../../integrity/checkpoint.js';
import { Frontier } from '../../integrity/frontier.js';
import { HASH_BYTES } from '../../integrity/hashes.js';
import { fileError } from '../../transfer/file-errors.js';
import { type Entry, parseEntry } from './event-lines.js';
import { checkedClaims, type ExportCheck, removalRecordsIn, type VerifiedExport } from './export.js';
import { Fault } from './fault.js';
import { readLines, readText } from './file-lines.js';
import { type Anchor, LogWalk } from './log-walk.js';
import { readNote } from './saved-checkpoint.js';

export interface VerifiedCopy extends VerifiedExport {
  /** The first sequence in the copy. */
  from: number;
}

interface File {
  folder: string;
  name: string;
  /** From its name. */
  first: number;
  last: number;
}

export type CopyFiles = Record<keyof typeof COPY_FILES, File[]>;

/** The files that an S3 destination wrote anywhere under a folder, in sequence order. Undefined if there are none. */
export async function findCopy(root: string): Promise<CopyFiles | undefined> {
  const entries = await readdir(root, { recursive: true, withFileTypes: true }).catch((error) => {
    throw fileError(error, `read ${root}`);
  });
  const matching = (pattern: RegExp) =>
    entries
      .flatMap(({ parentPath: folder, name }) => {
        // A download may have unpacked the files.
        const [, first, last = first] = pattern.exec(name.replace(/\.ndjson$/, '$&.gz')) ?? [];
        return first ? [{ folder, name, first: Number(first), last: Number(last) }] : [];
      })
      .sort((a, b) => a.first - b.first || a.last - b.last);
  const events = matching(COPY_FILES.events);
  const folders = [...new Set(events.map(({ folder }) => folder))];
  if (folders.length > 1) throw badInput(`${root} holds several logs. Give one of them, such as ${folders[0]}.`);
  const beside = (pattern: RegExp) => matching(pattern).filter(({ folder }) => folder === folders[0]);
  return events[0] && { events, checkpoint: beside(COPY_FILES.checkpoint), frontier: beside(COPY_FILES.frontier) };
}

/** Verifies a downloaded copy without the database. Files may overlap, but must then agree. Throws a Fault. */
export async function verifyCopy(
  files: CopyFiles,
  { anchor, publicKeys, signal, onProgress }: Omit<ExportCheck, 'anchor'> & { anchor?: Anchor },
): Promise<VerifiedCopy> {
  const start = await startOf(files);
  const from = start.size + 1;
  if (anchor && anchor.checkpoint.size < start.size) {
    throw badInput(`--checkpoint: it ends before the copy, which starts at sequence ${from}.`);
  }
  const own = await anchorsOf(files, start.size);
  const anchors = [...(anchor ? [anchor] : []), ...own];
  const origin = anchors[0]?.checkpoint.origin;
  if (origin === undefined) throw badInput('The copy holds no checkpoint of its events yet. Give --checkpoint.');
  const stranger = anchors.find(({ checkpoint }) => checkpoint.origin !== origin);
  if (stranger) throw new Fault(null, `${stranger.name} is of another log than ${anchors[0]?.name}.`);
  const platformId = platformOfOrigin(origin) ?? '';
  const walk = new LogWalk(platformId, publicKeys, anchors, start);
  for (const { name, checkpoint } of own) checkName(name, contentHash().update(checkpoint.note), null);

  for (const file of files.events) {
    // Admitted as late, since an event is rightly whole in a file that was written before its erasure.
    for await (const record of removalRecordsIn(pathOf(file), signal)) walk.removals.admit(record, from - 1);
  }

  const reworded: number[] = [];
  /** The leaves that a later file may repeat. */
  const walked = new Map<number, string>();
  for (const [index, file] of files.events.entries()) {
    const overlapsFrom = files.events[index + 1]?.first ?? Number.POSITIVE_INFINITY;
    for (const sequence of walked.keys()) if (sequence < file.first) walked.delete(sequence);
    const content = contentHash();
    for await (const lines of readLines(pathOf(file), signal)) {
      for (const { text, number } of lines) {
        content.update(`${text}\n`);
        const place = `line ${number} of ${file.name}`;
        const entry = entryOf(text, place, walk.next, platformId);
        const { sequence } = entry;
        const claims = checkedClaims(entry, text, reworded);
        const leaf = entry.leafHash.toString('base64');
        if (sequence < walk.next) {
          if (walked.get(sequence) !== leaf) throw new Fault(sequence, `${place} differs from another file's event.`);
          walk.removals.revisit(claims);
          continue;
        }
        if (sequence >= overlapsFrom) walked.set(sequence, leaf);
        walk.add(claims);
        walk.checkAnchors();
      }
      onProgress?.(walk.next - from);
    }
    checkName(file.name, content, file);
  }
  return { ...walk.finish('Files are missing from the copy.'), from, reworded };
}

/** Object Lock keeps an object, but lets a newer version be put over it, which is what a download then gets. */
function checkName(name: string, content: Hash, range: Pick<File, 'first' | 'last'> | null): void {
  if (name.includes(markOf(content))) return;
  const problem = `${name} is not the file that was written under this name. It was edited or replaced.`;
  throw new Fault(range?.first ?? null, problem, range?.last);
}

function entryOf(text: string, place: string, next: number, platformId: string): Entry {
  const entry = parseEntry(text);
  if (typeof entry === 'string') throw new Fault(next, `${place} ${entry}.`);
  if (entry.platformId !== platformId) throw new Fault(next, `${place} is of platform ${quote(entry.platformId)}.`);
  if (entry.sequence <= next) return entry;
  const cause = 'Files or lines were removed, or the destination has a filter or was moved forward.';
  throw new Fault(next, `missing before ${place}. ${cause}`, entry.sequence - 1);
}

/** A false frontier leads to no signed root. One from before the first file shows that files are missing. */
async function startOf({ events, frontier }: CopyFiles): Promise<Frontier> {
  const [file] = frontier;
  if (!file || file.first >= (events[0]?.first ?? 0)) return new Frontier();
  let text = '';
  for await (const chunk of readText(pathOf(file))) text += chunk;
  const bytes = Buffer.from(text, 'base64');
  const peaks = file.first.toString(2).replaceAll('0', '').length;
  if (bytes.length !== peaks * HASH_BYTES) throw new Fault(null, `${file.name} is damaged.`);
  return new Frontier(file.first, bytes);
}

async function anchorsOf({ checkpoint: files }: CopyFiles, start: number): Promise<Anchor[]> {
  const anchors: Anchor[] = [];
  for (const file of files) {
    const checkpoint = await readNote(pathOf(file));
    if (!checkpoint) throw new Fault(null, `${file.name} is not a checkpoint.`);
    if (checkpoint.size >= start) anchors.push({ checkpoint, name: file.name });
  }
  return anchors;
}

function pathOf({ folder, name }: File): string {
  return join(folder, name);
}
