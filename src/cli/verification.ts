import { existsSync, statSync } from 'node:fs';
import { counted } from '../catalog/wording.js';
import { badInput } from '../foundation/errors.js';
import { EVENTS_SUFFIX, manifestPathOf } from '../proofs/archive-files.js';
import { type VerifiedArchive, verifyArchive } from '../proofs/verify/archives.js';
import { findCopy, verifyCopy } from '../proofs/verify/copy.js';
import { Fault, type Watch } from '../proofs/verify/fault.js';
import type { VerifiedLog } from '../proofs/verify/log-walk.js';
import { readCheckpoint, readVerifierKey } from '../proofs/verify/saved-checkpoint.js';
import type { VerifiedSelection } from '../proofs/verify/selection.js';
import { fileError } from '../transfer/file-errors.js';
import { writeWholeFile } from '../transfer/whole-file.js';
import { commandCaller, withServices } from './environment.js';
import { checkExport, describeSelection, KEY_NEEDED } from './export-verification.js';
import { showProgress } from './progress.js';
import { printable } from './terminal.js';

interface Options {
  platform?: string;
  file?: string;
  archive?: string;
  checkpoint?: string;
  key?: string[];
  save?: string;
  json?: boolean;
}

interface Outcome {
  log?: VerifiedLog & { reworded?: number[]; from?: number };
  selection?: VerifiedSelection;
  archive?: VerifiedArchive;
  saved?: { size: number; verifierKey: string };
  /** For a log in the database: how far something outside it covers the log, as a sentence. */
  coverage?: string;
}

export async function verify(options: Options): Promise<void> {
  const progress = showProgress();
  const onProgress: Watch['onProgress'] = (done, total) =>
    progress.update(`Checked ${done}${total === undefined ? '' : ` of ${total}`} events`);
  try {
    const outcome = await check(options, onProgress).finally(progress.end);
    const log = outcome.log && { ...outcome.log, root: outcome.log.root.toString('base64') };
    console.log(options.json ? JSON.stringify({ intact: true, ...outcome, log }, null, 2) : describe(outcome));
  } catch (error) {
    if (error instanceof Fault) {
      const { sequence, through, message } = error;
      if (options.json) console.log(JSON.stringify({ intact: false, sequence, through, message }, null, 2));
      else console.error(`Verification failed. ${printable(message)}`);
      process.exitCode = 2;
    } else if (error instanceof Error && error.name === 'AbortError') {
      console.error('Interrupted before the verification was complete.');
      process.exitCode = 130;
    } else throw error;
  }
}

async function check(
  { platform, file, archive, checkpoint, key = [], save }: Options,
  onProgress: Watch['onProgress'],
): Promise<Outcome> {
  const anchor = checkpoint === undefined ? undefined : await readCheckpoint(checkpoint);
  const publicKeys = await Promise.all(key.map(readVerifierKey));

  if (platform !== undefined) {
    return withServices(async ({ verifier }, signal, { checkpointDir }) => {
      const caller = commandCaller(platform);
      const options = { anchor, publicKeys, signal, onProgress };
      const log = await verifier.verifyLog(caller, options);
      const outcome: Outcome = { log, coverage: describeCoverage(log, checkpointDir) };
      if (archive !== undefined) outcome.archive = await verifier.verifyArchive(caller, archive, options);
      if (save === undefined) return outcome;
      const { note, size, verifierKey } = await verifier.checkpointAfter(caller, log);
      await writeWholeFile(save, async (output) => output.write(note)).catch((error) => {
        throw fileError(error, `write to ${save}`);
      });
      return { ...outcome, saved: { size, verifierKey } };
    });
  }

  const path = file ?? archive;
  if (path === undefined) throw badInput('Give --platform ID, --file EXPORT or --archive FOLDER.');
  if (save !== undefined) throw badInput('--save needs --platform.');
  if (archive === undefined && !isArchive(path)) return checkExport(path, anchor, { publicKeys, onProgress });
  if (publicKeys.length === 0) throw badInput(KEY_NEEDED);
  const copy = isFolder(path) && (await findCopy(path));
  if (copy) return { log: await verifyCopy(copy, { anchor, publicKeys, onProgress }) };
  if (anchor) throw badInput('An archive is only part of a log, so --checkpoint needs --platform as well.');
  return { archive: await verifyArchive(path, { publicKeys, onProgress }) };
}

function isArchive(path: string): boolean {
  return isFolder(path) || (path.endsWith(EVENTS_SUFFIX) && existsSync(manifestPathOf(path)));
}

function isFolder(path: string): boolean {
  return statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;
}

function describeCoverage({ size, outsideThrough }: VerifiedLog, checkpointDir: string | undefined): string {
  if (outsideThrough > 0) {
    return outsideThrough === size
      ? 'A checkpoint kept outside the database covers all of it.'
      : `A checkpoint kept outside the database covers it through sequence ${outsideThrough}. Nothing outside the database covers it from sequence ${outsideThrough + 1} on.`;
  }
  const remedy = checkpointDir
    ? `${checkpointDir} holds no checkpoint of it. Give every node this folder as AUDITLINE_CHECKPOINT_DIR.`
    : 'Set AUDITLINE_CHECKPOINT_DIR, or give --checkpoint.';
  return `Nothing outside the database covers this log, so a database administrator could have rewritten it unnoticed. ${remedy}`;
}

function describe({ log, selection, archive, saved, coverage }: Outcome): string {
  const lines = selection ? describeSelection(selection) : [];
  if (log) {
    const { platformId, size, purged, erased, signedThrough, root, reworded = [], from = 1 } = log;
    const start = from > 1 ? ` from sequence ${from} on, where the copy starts` : '';
    lines.push(
      `The log of ${printable(platformId)} is intact${start}: ${size - from + 1} events, ${purged} of them purged and ${erased} erased.`,
      `Root hash: ${root.toString('base64')}`,
      signedThrough === size
        ? 'A signed checkpoint covers all of it.'
        : `No checkpoint covers it from sequence ${Math.max(from, signedThrough + 1)} on; those events only agree with their own hashes.`,
    );
    if (coverage) lines.push(printable(coverage));
    if (reworded.length > 0) {
      lines.push(
        `Do not rely on the summaries of erased events, which no hash covers. They were edited, or worded by another release, at sequence ${reworded.join(', ')}.`,
      );
    }
  }
  if (archive) lines.push(`The archive is intact: ${archive.events} events in ${counted(archive.files, 'file')}.`);
  if (saved) lines.push(`Saved a checkpoint of size ${saved.size}. Its verifier key is ${saved.verifierKey}`);
  return lines.join('\n');
}
