import { basename } from 'node:path';
import type { Access, Grant } from '../../access/access.js';
import type { Caller } from '../../access/caller.js';
import { counted } from '../../catalog/wording.js';
import type { Database } from '../../db/database.js';
import type { Recorder } from '../../events/recorder.js';
import { AuditlineError } from '../../foundation/errors.js';
import type { Settings } from '../../foundation/settings.js';
import type { Intake } from '../../ingest/intake.js';
import type { Trail } from '../../ingest/trail.js';
import { readHead } from '../../log/head.js';
import { Batches } from './batches.js';
import { Columns } from './columns.js';
import { FileHabits } from './file-habits.js';
import { fileRows } from './file-rows.js';
import { checkEncoding } from './file-text.js';
import type { ImportRequest, ImportResult } from './import-request.js';
import { findInputs, type InputFile } from './input-files.js';
import { withKeptDetails } from './kept-details.js';
import { parseMapping } from './mapping.js';
import type { BadRow, Row } from './row.js';
import { isPurgedStub } from './row-event.js';
import { RowReader } from './row-reader.js';
import { hasDerivedIds, rowKeyOf } from './stored-ids.js';
import { DryStore, LogStore } from './stores.js';
import { isChosen, Survey } from './survey.js';

const PROGRESS_ROWS = 1000;

interface ImportParts {
  access: Access;
  database: Database;
  intake: Intake;
  recorder: Recorder;
  settings: Settings;
  trail: Trail;
}

/** Reads the files at least twice: to check them, and then to store their events in order. For the operator alone. */
export class Importer {
  constructor(private readonly parts: ImportParts) {}

  async import(caller: Caller, request: ImportRequest): Promise<ImportResult> {
    await this.parts.access.identify(caller, 'operate');
    const grant = await this.parts.access.require(caller, 'record');
    checkEncoding(request.encoding);
    const inputs = await findInputs(request.paths, request.signal);
    const files = inputs.map((input) => ({ ...input, habits: new FileHabits(request) }));
    try {
      const survey = await this.#survey(grant, files, request);
      return await this.#store(caller, grant, files, survey, request);
    } finally {
      await Promise.all(files.map((file) => file.close?.()));
    }
  }

  async #survey({ platform }: Grant, files: InputFile[], request: ImportRequest): Promise<Survey> {
    const { database, intake } = this.parts;
    const options = {
      intake,
      mapping: parseMapping(request),
      rowKey: await rowKeyOf(database.sql, platform.id, request.dryRun),
      keepsPlatform: request.mergePlatforms,
      inferEnvelope: platform.inferEnvelope,
      seeksFormat1Ids: await hasDerivedIds(database.sql, platform.id),
      storeAgain: request.storeAgain,
    };
    const read = async () => {
      const survey = new Survey(request, options.mapping, new RowReader(options));
      await this.#readAll(files, request, (row, file) => survey.add(row, file));
      return survey;
    };
    let survey = await read();
    if (files.filter(({ name, habits }) => habits.settle(name)).length > 0) survey = await read();
    survey.check();
    return survey;
  }

  async #store(caller: Caller, grant: Grant, files: InputFile[], survey: Survey, request: ImportRequest) {
    const { parts } = this;
    const platformId = grant.platform.id;
    const dry = request.dryRun ? new DryStore(parts, platformId) : undefined;
    const store = dry ?? new LogStore(parts, caller, platformId, (await readHead(parts.database.sql, platformId)).size);
    const batches = new Batches(store, parts.settings.limits.batchEvents, request.onRejected);
    const skipped = { purged: 0, otherPlatforms: 0 };

    function take(row: Row | BadRow, file: InputFile): Promise<void> | void {
      const place = { file: file.name, line: row.line };
      if ('problem' in row) return batches.add({ ...place, problem: row.problem });
      if (isPurgedStub(row)) return void skipped.purged++;
      try {
        const columns = new Columns(row);
        if (!isChosen(survey.reader.platformOf(columns, file), request)) return void skipped.otherPlatforms++;
        return batches.add({ ...place, ...survey.reader.next(row, columns, file), length: row.length });
      } catch (error) {
        if (!(error instanceof AuditlineError)) throw error;
        return batches.add({ ...place, problem: error.message });
      }
    }

    const resultSoFar = (): ImportResult => ({
      ...batches.counts,
      ...skipped,
      sources: [...survey.sources],
      ignoredColumns: [],
      fields: Object.fromEntries([...survey.origins].map(([field, places]) => [field, [...places]])),
      keptColumns: [...survey.keptColumns],
      unknownOutcomes: [...survey.unknownOutcomes],
      dateOrders: [...new Set(files.flatMap(({ habits }) => habits.dateOrders))],
      ...(dry && { sample: dry.sample }),
    });
    try {
      await this.#readAll(files, request, take, survey.rows);
      await batches.flush();
    } catch (error) {
      await batches.settled();
      // If the database is what failed, so does this, and the first error says more.
      if (!dry) await recordImport(parts, grant, request, resultSoFar(), false).catch(() => {});
      throw error;
    }
    if (!dry) await recordImport(parts, grant, request, resultSoFar(), true);
    return resultSoFar();
  }

  async #readAll(
    files: InputFile[],
    request: ImportRequest,
    take: (row: Row | BadRow, file: InputFile) => Promise<void> | void,
    total?: number,
  ): Promise<void> {
    const { encoding, signal, onProgress } = request;
    const options = { encoding, rowLimit: this.parts.settings.limits.bodyBytes, mapping: parseMapping(request) };
    let done = 0;
    for (const file of files) {
      for await (const row of fileRows(file, { ...options, habits: file.habits })) {
        signal.throwIfAborted();
        if (++done % PROGRESS_ROWS === 0) onProgress(done, total);
        await take('problem' in row ? row : withKeptDetails(row), file);
      }
    }
  }
}

function recordImport(
  { trail }: ImportParts,
  { actor, platform }: Grant,
  { paths, sourcePlatform, mergePlatforms, map }: ImportRequest,
  { imported, duplicates, rejected, sources }: ImportResult,
  complete: boolean,
): Promise<void> {
  const files = paths.slice(0, 100).map((path) => basename(path));
  return trail.record(actor, platform.id, {
    action: 'auditline.events.imported',
    description: `Imported ${counted(imported, 'event')}${complete ? '' : ' before stopping early'}`,
    status: complete && rejected === 0 ? 'SUCCESS' : 'FAILURE',
    resourceType: 'platform',
    resourceId: platform.id,
    resourceName: platform.name,
    data: { files, sources, sourcePlatform, mergePlatforms, map, imported, duplicates, rejected, complete },
  });
}
