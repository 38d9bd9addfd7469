import { basename } from 'node:path';
import type { Access, Grant } from '../../access/access.js';
import type { Caller } from '../../access/caller.js';
import type { Recorder } from '../../events/recorder.js';
import { AuditlineError } from '../../foundation/errors.js';
import type { Settings } from '../../foundation/settings.js';
import type { Intake } from '../../ingest/intake.js';
import type { Trail } from '../../ingest/trail.js';
import { Batches, type Counts, type Rejection } from './batches.js';
import { DerivedIds } from './derived-ids.js';
import { fileRows } from './file-rows.js';
import { checkEncoding } from './file-text.js';
import { findInputs, type InputFile } from './input-files.js';
import { withKeptDetails } from './kept-details.js';
import type { BadRow, Row } from './row.js';
import { eventOf, fieldsOf, isPurgedStub, sourcePlatformOf } from './row-event.js';
import { createTimeReader, type TimeOptions } from './row-times.js';
import { isChosen, type PlatformChoice, Survey } from './survey.js';

export interface ImportRequest extends PlatformChoice, TimeOptions {
  /** Files, archive folders, or "-" for standard input. */
  paths: readonly string[];
  encoding?: string;
  signal: AbortSignal;
  /** `total` is known once the first reading has ended. */
  onProgress(done: number, total?: number): void;
  onRejected(rejection: Rejection): void;
}

export interface ImportResult extends Counts {
  /** Stubs of purged events. */
  purged: number;
  /** Rows of other platforms than the chosen one. */
  otherPlatforms: number;
  sources: string[];
  ignoredColumns: string[];
}

const PROGRESS_ROWS = 1000;

interface ImportParts {
  access: Access;
  intake: Intake;
  recorder: Recorder;
  settings: Settings;
  trail: Trail;
}

export class Importer {
  constructor(private readonly parts: ImportParts) {}

  import(caller: Caller, request: ImportRequest): Promise<ImportResult> {
    return importFiles(this.parts, caller, request);
  }
}

/** Reads the files twice: once to check them, and once to store their events in order. For the operator alone. */
async function importFiles(parts: ImportParts, caller: Caller, request: ImportRequest): Promise<ImportResult> {
  const { paths, encoding, signal, onProgress, onRejected } = request;
  const { limits } = parts.settings;
  await parts.access.identify(caller, 'operate');
  const grant = await parts.access.require(caller, 'record');
  checkEncoding(encoding);
  const readTime = createTimeReader(request);
  const ids = new DerivedIds(parts.intake);
  const survey = new Survey(request, ids, readTime);
  const files = await findInputs(paths, signal);

  async function readAll(take: (row: Row | BadRow, file: InputFile) => Promise<void> | void, total?: number) {
    let done = 0;
    for (const file of files) {
      for await (const row of fileRows(file, { encoding, rowLimit: limits.bodyBytes })) {
        signal.throwIfAborted();
        if (++done % PROGRESS_ROWS === 0) onProgress(done, total);
        await take(row, file);
      }
    }
  }

  const batches = new Batches(parts, caller, onRejected);
  const skipped = { purged: 0, otherPlatforms: 0 };
  const resultSoFar = (): ImportResult => ({
    ...batches.counts,
    ...skipped,
    sources: [...survey.sources],
    ignoredColumns: [...survey.ignoredColumns],
  });

  function store(row: Row | BadRow, { name: file }: InputFile): Promise<void> | void {
    const { line } = row;
    if ('problem' in row) return batches.add({ file, line, problem: row.problem });
    if (isPurgedStub(row)) return void skipped.purged++;
    try {
      const fields = fieldsOf(withKeptDetails(row));
      if (!isChosen(sourcePlatformOf(fields), request)) return void skipped.otherPlatforms++;
      const event = eventOf(fields, row, readTime);
      event.id ??= ids.next(event);
      return batches.add({ file, line, event, length: row.length });
    } catch (error) {
      if (!(error instanceof AuditlineError)) throw error;
      return batches.add({ file, line, problem: error.message });
    }
  }

  try {
    await readAll((row, file) => survey.add(row, file));
    survey.checkPlatforms();
    try {
      await readAll(store, survey.rows);
      await batches.flush();
    } catch (error) {
      await batches.settled();
      // If the database is what failed, so does this, and the first error says more.
      await recordImport(parts, grant, request, resultSoFar(), false).catch(() => {});
      throw error;
    }
    await recordImport(parts, grant, request, resultSoFar(), true);
    return resultSoFar();
  } finally {
    await Promise.all(files.map((file) => file.close?.()));
  }
}

function recordImport(
  { trail }: ImportParts,
  { actor, platform }: Grant,
  { paths, sourcePlatform, mergePlatforms }: ImportRequest,
  { imported, duplicates, rejected, sources }: ImportResult,
  complete: boolean,
): Promise<void> {
  const files = paths.slice(0, 100).map((path) => basename(path));
  return trail.record(actor, platform.id, {
    action: 'auditline.events.imported',
    description: `Imported ${imported} ${imported === 1 ? 'event' : 'events'}${complete ? '' : ' before stopping early'}`,
    status: complete && rejected === 0 ? 'SUCCESS' : 'FAILURE',
    resourceType: 'platform',
    resourceId: platform.id,
    resourceName: platform.name,
    data: { files, sources, sourcePlatform, mergePlatforms, imported, duplicates, rejected, complete },
  });
}
