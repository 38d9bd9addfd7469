import type { Caller } from '../../access/caller.js';
import { type Envelope, envelopeOf, type FlatEnvelope } from '../../catalog/envelope.js';
import { cleanText } from '../../catalog/text.js';
import type { Database } from '../../db/database.js';
import type { Recorder, RecordOutcome } from '../../events/recorder.js';
import { AuditlineError, hasCode } from '../../foundation/errors.js';
import type { Intake } from '../../ingest/intake.js';
import { leafVersion } from '../../integrity/leaf.js';
import type { EventContent } from '../../log/appending/draft.js';
import type { Candidate } from './row-reader.js';
import { storedIds } from './stored-ids.js';

/** `reduced` is a duplicate of what the first release stored, which is less than the row holds. */
export type Fate = 'imported' | 'duplicate' | 'reduced' | AuditlineError;

/** Takes a batch, and stores nothing of it before `after` resolves. */
export interface Store {
  take(candidates: Candidate[], after: Promise<void>): Promise<Map<Candidate, Fate>>;
}

interface StoreParts {
  database: Database;
  intake: Intake;
  recorder: Recorder;
}

export type SampleEvent = Omit<
  EventContent,
  'address' | 'recordedBy' | 'recordedByName' | 'imported' | keyof FlatEnvelope
> &
  Partial<Envelope>;

const SAMPLE_SIZE = 3;

const idOf = (event: Candidate['inFormat1']) => cleanText(String(event?.id));

/** The rows that the first release stored under another id than they get today. */
async function storedInFormat1({ database }: StoreParts, platformId: string, candidates: Candidate[]) {
  const renamed = candidates.filter(
    ({ event, inFormat1 }) => idOf(inFormat1).startsWith('row-') && inFormat1?.id !== event.id,
  );
  const ids = renamed.flatMap(({ event, inFormat1 }) => [idOf(event), idOf(inFormat1)]);
  const stored = await storedIds(database.sql, platformId, ids);
  const found = renamed.filter(({ event, inFormat1 }) => stored.has(idOf(inFormat1)) && !stored.has(idOf(event)));
  return new Map<Candidate, Fate>(found.map((row) => [row, row.wasReduced ? 'reduced' : 'duplicate']));
}

export class LogStore implements Store {
  constructor(
    private readonly parts: StoreParts,
    private readonly caller: Caller,
    private readonly platformId: string,
    /** The size of the log before this import. */
    private readonly sizeBefore: number,
  ) {}

  async take(candidates: Candidate[], after: Promise<void>): Promise<Map<Candidate, Fate>> {
    const fates = await storedInFormat1(this.parts, this.platformId, candidates);
    const rest = candidates.filter((candidate) => !fates.has(candidate));
    const conflicts: Candidate[] = [];
    for (const [row, outcome] of await this.#record(rest, 'event', after)) {
      fates.set(row, outcome instanceof Error ? outcome : outcome.duplicate ? 'duplicate' : 'imported');
      if (hasCode(outcome, 'CONFLICT') && row.inFormat1 && idOf(row.inFormat1) === idOf(row.event)) conflicts.push(row);
    }
    // These ids are taken, so this stores nothing: it has the recorder compare.
    for (const [row, outcome] of await this.#record(conflicts, 'inFormat1', after)) {
      const stored = outcome instanceof Error ? undefined : outcome.event;
      if (stored && stored.sequence <= this.sizeBefore) fates.set(row, 'reduced');
    }
    return fates;
  }

  async #record(rows: Candidate[], form: 'event' | 'inFormat1', after: Promise<void>) {
    if (rows.length === 0) return [];
    const events = rows.map((row) => row[form]);
    const outcomes = await this.parts.recorder.recordMany(this.caller, events, { imported: true, after });
    return outcomes.map((outcome, at): [Candidate, RecordOutcome] => [rows[at] as Candidate, outcome]);
  }
}

function sampleOf(content: EventContent): SampleEvent {
  const { address, recordedBy, recordedByName, imported, actorType, requestId, ...flat } = content;
  const { impersonatorId, impersonatorEmail, impersonatorName, targetTypes, targetIds, targetNames, ...shown } = flat;
  return leafVersion(content) === 1 ? shown : { ...shown, ...envelopeOf(content) };
}

/** Checks and redacts each event as the log would, and keeps the first few to show. It compares ids alone. */
export class DryStore implements Store {
  readonly sample: SampleEvent[] = [];

  constructor(
    private readonly parts: StoreParts,
    private readonly platformId: string,
  ) {}

  async take(candidates: Candidate[], after: Promise<void>): Promise<Map<Candidate, Fate>> {
    await after;
    const { parts, platformId } = this;
    const fates = await storedInFormat1(parts, platformId, candidates);
    const ids = candidates.map(({ event }) => idOf(event));
    const stored = await storedIds(parts.database.sql, platformId, ids);
    for (const row of candidates) {
      try {
        const origin = { platformId, recordedBy: 'cli', recordedByName: null, imported: true };
        const { content } = await parts.intake.prepare(row.event, origin);
        if (this.sample.length < SAMPLE_SIZE) this.sample.push(sampleOf(content));
        if (!fates.has(row)) fates.set(row, stored.has(content.id) ? 'duplicate' : 'imported');
        stored.add(content.id);
      } catch (error) {
        if (!(error instanceof AuditlineError)) throw error;
        fates.set(row, error);
      }
    }
    return fates;
  }
}
