import { type Access, type Grant, type Identity, onlyRecords } from '../access/access.js';
import { type Caller, lineOf } from '../access/caller.js';
import { foreignRepeat, receiptFor, withoutGuesses } from '../access/receipt.js';
import { isRecord } from '../catalog/json.js';
import { AuditlineError, badInput, quote } from '../foundation/errors.js';
import { refusalFor, unavailable } from '../foundation/failures.js';
import type { Metrics } from '../foundation/metrics.js';
import type { Quota } from '../foundation/quota.js';
import type { Settings } from '../foundation/settings.js';
import type { HeldBatch } from '../ingest/batches/batch-threads.js';
import { refuseReservedAction, textOf, withFallback } from '../ingest/fields.js';
import type { Intake, RawEvent } from '../ingest/intake.js';
import { firstDifference, repeatConflict } from '../ingest/repeats.js';
import type { Turns } from '../ingest/turns.js';
import type { Draft } from '../log/appending/draft.js';
import type { Appended } from '../log/appending/numbering.js';
import type { LogWriter, Outcome } from '../log/appending/writer.js';

/** An event that is on disk, or the reason why it never will be as sent. */
export type RecordOutcome = Appended | AuditlineError;

/** What a batch's sender is told of an event. */
export type BatchOutcome = { duplicate: boolean; event: { id: string } } | AuditlineError;

export interface SentBatch extends HeldBatch {
  /** Parses the events on this thread after all. */
  inputs(): Promise<unknown[]>;
}

export interface RecordOptions {
  /** Marks the events as imported history. Only the operator may. */
  imported?: boolean;
  /** The events are prepared at once, but written only when this resolves. */
  after?: Promise<unknown>;
  /** Makes the event of each input, at once or as a promise. What it throws is that event's outcome. */
  read?(input: unknown, index: number, identity: Identity): unknown;
}

interface Prepared {
  index: number;
  input: RawEvent;
  draft: Draft;
  /** Whether the caller must learn nothing that it did not send. */
  blind: boolean;
}

interface RecorderParts {
  access: Access;
  intake: Intake;
  metrics: Metrics;
  settings: Settings;
  turns: Turns;
  uncommittedEvents: Quota;
  writer: LogWriter;
}

export class Recorder {
  constructor(private readonly parts: RecorderParts) {}

  async record(caller: Caller, input: unknown): Promise<Appended> {
    const [outcome] = await this.recordMany(caller, [input]);
    if (!outcome || outcome instanceof Error) throw outcome;
    // A stored event's payload is parsed on each use, and the answer may select it many times.
    return outcome.duplicate ? { ...outcome, event: { ...outcome.event } } : outcome;
  }

  /**
   * One outcome per input: a bad event costs no other. It throws where the whole call should be tried again or
   * cannot work at all; some events may be stored by then, which is what ids are for.
   */
  async recordMany(
    caller: Caller,
    inputs: readonly unknown[],
    { imported = false, after, read }: RecordOptions = {},
  ): Promise<RecordOutcome[]> {
    const { access, settings, uncommittedEvents } = this.parts;
    const identity = await access.identify(caller, imported ? 'operate' : 'record');
    if (inputs.length > settings.limits.batchEvents) {
      throw new AuditlineError(
        'LIMIT_EXCEEDED',
        `inputs holds ${inputs.length} events, and a batch takes ${settings.limits.batchEvents} (AUDITLINE_MAX_BATCH_EVENTS). Split it.`,
      );
    }
    const line = lineOf(caller, identity.principal);
    const prepareEvent = this.#preparer(caller, identity, imported);
    const prepare = async (input: unknown, index: number) =>
      prepareEvent(read ? await read(input, index, identity) : input, index);
    return uncommittedEvents.hold(line, inputs.length, () =>
      this.#recordAll(line, inputs, prepare, after, caller.budget),
    );
  }

  /** `recordMany` for events that a thread has read. */
  async recordBatch(caller: Caller, batch: SentBatch): Promise<BatchOutcome[]> {
    const { access, metrics, uncommittedEvents, writer } = this.parts;
    const identity = await access.identify(caller, 'record');
    const { recordedBy, recordedByName } = identity.actor;
    const line = lineOf(caller, identity.principal);
    return uncommittedEvents.hold(line, batch.length, async () => {
      const grant = await access.grant(caller, identity, 'record', batch.platformId).catch(rejection);
      if (grant instanceof Error) return new Array<BatchOutcome>(batch.length).fill(grant);
      const { id: platformId, inferEnvelope } = grant.platform;
      const drafts = await batch.finish({ platformId, recordedBy, recordedByName, imported: false }, inferEnvelope);
      if (!drafts) {
        const prepare = this.#preparer(caller, identity, false);
        return this.#recordAll(line, await batch.inputs(), prepare, undefined, caller.budget);
      }
      metrics.threadBatches.inc();
      const written = await writer.write(platformId, drafts);
      const hasRepeats = written.some(isRepeat);
      const inputs = hasRepeats ? await batch.inputs() : [];
      return judgeInTurns(drafts, written, caller.budget, (bare, outcome, at) => {
        if (outcome && 'duplicate' in outcome && !outcome.duplicate) return outcome;
        const draft = { ...bare, content: { ...bare.content, data: JSON.parse(bare.dataText) } };
        return this.#judge({ input: inputs[at] as RawEvent, draft, blind: onlyRecords(identity.principal) }, outcome);
      });
    });
  }

  /** Whether another product's fields may fill the envelope. It checks no permission: `recordMany` does. */
  async infersEnvelope(platformId: unknown): Promise<boolean> {
    return typeof platformId === 'string' && (await this.parts.access.findPlatform(platformId))?.inferEnvelope === true;
  }

  async #recordAll(
    line: string,
    inputs: readonly unknown[],
    prepare: (input: unknown, index: number) => Promise<Prepared>,
    after: RecordOptions['after'],
    budget: Caller['budget'],
  ): Promise<RecordOutcome[]> {
    const outcomes = new Array<RecordOutcome>(inputs.length);
    const byPlatform = new Map<string, Prepared[]>();

    for (let start = 0; start < inputs.length; ) {
      let granted = await this.parts.turns.take(line, start === 0 ? 'start' : 'continue', inputs.length - start);
      if (budget) granted = await budget.turnFor(inputs.slice(start, start + granted));
      const slice = inputs.slice(start, start + granted);
      const results = await Promise.allSettled(slice.map((input, offset) => prepare(input, start + offset)));
      results.forEach((result, offset) => {
        if (result.status === 'rejected') {
          outcomes[start + offset] = rejection(result.reason);
          return;
        }
        const { platformId } = result.value.draft.content;
        if (!byPlatform.get(platformId)?.push(result.value)) byPlatform.set(platformId, [result.value]);
      });
      start += granted;
    }
    if (after) await after;
    await Promise.all(
      [...byPlatform].map(([platformId, prepared]) => this.#store(platformId, prepared, outcomes, budget)),
    );
    return outcomes;
  }

  #preparer(caller: Caller, identity: Identity, imported: boolean) {
    const { recordedBy, recordedByName } = identity.actor;
    const grants = new Map<string | null, Promise<Grant>>();
    return async (input: unknown, index: number): Promise<Prepared> => {
      if (!isRecord(input)) throw badInput(`An event must be an object with an action, not ${quote(input)}.`);
      const named = textOf(input.platformId, 'platformId');
      const grant = grants.get(named) ?? this.parts.access.grant(caller, identity, 'record', named);
      grants.set(named, grant);
      const { id: platformId, inferEnvelope } = (await grant).platform;
      if (!imported) refuseReservedAction(input);
      // A repeat is compared by `input`, and so may come with another request.
      const event = inferEnvelope ? withFallback(input) : input;
      const draft = await this.parts.intake.prepare(event, { platformId, recordedBy, recordedByName, imported });
      return { index, input, draft, blind: onlyRecords(identity.principal) };
    };
  }

  async #store(
    platformId: string,
    prepared: Prepared[],
    outcomes: RecordOutcome[],
    budget: Caller['budget'],
  ): Promise<void> {
    const written = await this.parts.writer.write(
      platformId,
      prepared.map(({ draft }) => draft),
    );
    await judgeInTurns(prepared, written, budget, (event, outcome) => {
      outcomes[event.index] = this.#judge(event, outcome);
    });
  }

  /** Tells a retry from another event with the same id, and keeps from a blind caller what it did not send. */
  #judge({ input, draft, blind }: Omit<Prepared, 'index'>, outcome: Outcome | undefined): RecordOutcome {
    if (!outcome || outcome instanceof Error) return rejection(outcome);
    const foreign = blind && foreignRepeat(draft, outcome.event);
    if (foreign) return foreign;
    const compared = blind && outcome.duplicate ? withoutGuesses(input, draft, outcome.event) : input;
    const field = outcome.duplicate ? firstDifference(compared, draft, outcome.event, this.parts.intake) : undefined;
    if (field) return repeatConflict(draft.content.id, field);
    return blind ? receiptFor(input, draft, outcome) : outcome;
  }
}

function isRepeat(outcome: Outcome | undefined): boolean {
  return outcome !== undefined && 'duplicate' in outcome && outcome.duplicate;
}

/** A repeat costs as much as the stored event, however small the request, so it is judged in the platform's time. */
async function judgeInTurns<Sent, Verdict>(
  sent: readonly Sent[],
  written: readonly Outcome[],
  budget: Caller['budget'],
  judge: (event: Sent, outcome: Outcome | undefined, at: number) => Verdict,
): Promise<Verdict[]> {
  const verdicts: Verdict[] = [];
  for (const [at, event] of sent.entries()) {
    const work = () => judge(event, written[at], at);
    verdicts.push(budget && isRepeat(written[at]) ? await budget.run(work) : work());
  }
  return verdicts;
}

/** A fault of the event becomes its outcome. Any other must not look final to a caller who could retry. */
function rejection(error: unknown): AuditlineError {
  const refusal = refusalFor(error);
  if (!refusal) throw error;
  // A refusal with a cause comes from the database, such as a cancelled statement.
  if (refusal.cause || refusal.code === 'UNAVAILABLE') throw unavailable(refusal.cause);
  return refusal;
}

export interface BatchSummary {
  recorded: number;
  duplicates: number;
  rejected: { index: number; code: string; message: string }[];
}

export function summarizeBatch(outcomes: readonly BatchOutcome[]): BatchSummary {
  const summary: BatchSummary = { recorded: 0, duplicates: 0, rejected: [] };
  outcomes.forEach((outcome, index) => {
    if (outcome instanceof Error) summary.rejected.push({ index, code: outcome.code, message: outcome.message });
    else summary[outcome.duplicate ? 'duplicates' : 'recorded']++;
  });
  return summary;
}
