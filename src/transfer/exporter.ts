import type { Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Access, Reading } from '../access/access.js';
import type { Caller } from '../access/caller.js';
import type { Database } from '../db/database.js';
import type { Sql } from '../db/sql.js';
import { AuditlineError, badInput } from '../foundation/errors.js';
import type { Settings } from '../foundation/settings.js';
import type { Trail } from '../ingest/trail.js';
import type { IssuedCheckpoint } from '../integrity/checkpoint.js';
import type { FilterInput } from '../log/filters/filter.js';
import { saveFilter } from '../log/filters/saved-filter.js';
import { readHead, usesEnvelope } from '../log/head.js';
import { EXPORT_FORMATS, type FormatName } from './export-formats.js';
import { isOvertaken, selectedLines, wholeLogLines } from './line-proofs.js';
import { readEntries } from './log-entries.js';
import { writeInTime } from './timed-write.js';

export interface ExportRequest {
  format: FormatName;
  filter: FilterInput;
  /** Adds a checkpoint, and whatever else `verify` needs. Only for NDJSON. */
  proofs?: boolean;
  /** Called once the export can no longer be refused. The caller ends the stream, and only after a success. */
  open(platformId: string, verifierKey?: string): Writable;
  signal: AbortSignal;
}

export interface ExportResult {
  events: number;
  /** The end of the log at the moment that the export shows. */
  lastSequence: number;
}

const RECHECK_MS = 1000;
const REPLICA_POLL_MS = 50;
const SIGNING_ATTEMPTS = 20;

interface ExporterParts {
  access: Access;
  database: Database;
  notary: { checkpoint(platformId: string): Promise<IssuedCheckpoint> };
  settings: Settings;
  trail: Trail;
}

/** Streams one moment of a log. Purges and erasures that commit meanwhile do not show in it. */
export class Exporter {
  /** The platform of each running export. */
  readonly #running: string[] = [];

  constructor(private readonly parts: ExporterParts) {}

  async export(caller: Caller, request: ExportRequest): Promise<ExportResult> {
    const { access, notary, settings } = this.parts;
    const reading = await access.reading(caller, 'export', request);
    const { filter } = reading;
    const platformId = reading.platform.id;
    const format = EXPORT_FORMATS[request.format];
    const isWhole = format.keepsPurged && filter.length === 0;
    if (request.proofs && request.format !== 'ndjson') throw badInput('Only NDJSON can hold proofs. Use that format.');

    this.#admit(platformId);
    const revoked = new AbortController();
    const signal = AbortSignal.any([request.signal, revoked.signal]);
    const recheck = setInterval(
      () => access.recheck(caller, reading).catch((error) => revoked.abort(error)),
      RECHECK_MS,
    );
    try {
      await this.#record(reading, request);
      const send = async (sql: Sql, through: number, signed?: IssuedCheckpoint): Promise<ExportResult> => {
        const layout = { platformId, hasEnvelope: await usesEnvelope(sql, platformId) };
        const output = request.open(platformId, signed?.verifierKey);
        const write = (text: string) => writeInTime(output, text, settings.limits.statementMs, signal);
        let events = 0;
        await write(format.header(layout));
        // Paths are read on the same connection, so the next page has to wait for them.
        const range = { platformId, through, filter, withPurged: isWhole, readsAhead: isWhole || !signed };
        for await (const entries of readEntries(sql, range)) {
          const stored = entries.filter((entry) => 'id' in entry);
          await caller.budget?.receive(stored);
          if (!signed) await write(format.lines(entries, layout));
          else if (isWhole) await write(wholeLogLines(platformId, signed, entries));
          else await write(await selectedLines(sql, platformId, signed, entries));
          events += stored.length;
        }
        return { events, lastSequence: through };
      };
      if (!request.proofs) return await this.#inSnapshot(platformId, signal, send);
      // The export ends exactly at its checkpoint, so that `verify` can refuse any line after it.
      for (let attempt = 0; attempt < SIGNING_ATTEMPTS; attempt++) {
        const signed = await notary.checkpoint(platformId);
        const result = await this.#inSnapshot(platformId, signal, async (sql) =>
          isWhole && (await isOvertaken(sql, platformId, signed)) ? null : send(sql, signed.size, signed),
        );
        if (result) return result;
      }
      throw new AuditlineError('UNAVAILABLE', 'A purge or an erasure keeps changing the log. Retry when it has ended.');
    } finally {
      clearInterval(recheck);
      this.#running.splice(this.#running.indexOf(platformId), 1);
    }
  }

  /**
   * Each export holds a connection for long, so they are refused rather than queued. They get half the pool, and no
   * platform all of that. A platform's first may go beyond it, so that a few others cannot shut it out.
   */
  #admit(platformId: string): void {
    const { poolSize } = this.parts.settings;
    const own = this.#running.filter((id) => id === platformId).length;
    const perNode = Math.floor(poolSize * (own === 0 ? 0.75 : 0.5));
    const perPlatform = Math.ceil(Math.floor(poolSize / 2) / 2);
    if (this.#running.length >= perNode || own >= perPlatform) {
      throw new AuditlineError(
        'RATE_LIMITED',
        `Too many exports are running: a node takes ${perNode} at a time, and ${perPlatform} of one platform (AUDITLINE_POOL_SIZE). Retry when one has ended.`,
      );
    }
    this.#running.push(platformId);
  }

  #record({ actor, platform, ownOnly, principal: { projectIds } }: Reading, { format, filter }: ExportRequest) {
    return this.parts.trail.record(actor, platform.id, {
      action: 'auditline.events.exported',
      description: `Exported ${ownOnly ? 'their own events' : 'events'} as ${format.toUpperCase()}`,
      resourceType: 'platform',
      resourceId: platform.id,
      resourceName: platform.name,
      data: { format, filter: saveFilter(filter), ownOnly, ...(projectIds && { projectIds }) },
    });
  }

  /** A snapshot that holds everything acknowledged so far, which a replica may need a moment to have. */
  async #inSnapshot<Result extends ExportResult | null>(
    platformId: string,
    signal: AbortSignal,
    work: (sql: Sql, through: number) => Promise<Result>,
  ): Promise<Result> {
    const { database, settings } = this.parts;
    const acknowledged = await readHead(database.of(platformId).sql, platformId);
    for (const deadline = performance.now() + settings.limits.statementMs; performance.now() < deadline; ) {
      signal.throwIfAborted();
      const result = await database.of(platformId, 'exports', signal).snapshot(async (sql) => {
        const { size } = await readHead(sql, platformId);
        return size >= acknowledged.size ? work(sql, size) : undefined;
      });
      if (result !== undefined) return result;
      await sleep(REPLICA_POLL_MS);
    }
    throw new AuditlineError('UNAVAILABLE', 'The read replica (DATABASE_READ_URL) is too far behind. Retry shortly.');
  }
}
