import type { IncomingMessage } from 'node:http';
import type { Caller } from '../access/caller.js';
import { newEventId } from '../catalog/event-id.js';
import type { EventFields } from '../catalog/event-input.js';
import { isRecord } from '../catalog/json.js';
import { EventBuffer } from '../client/event-buffer.js';
import { type Recorder, summarizeBatch } from '../events/recorder.js';
import { refusalFor } from '../foundation/failures.js';
import { type ReportingParts, reportError } from '../foundation/reporting.js';
import type { Settings } from '../foundation/settings.js';
import { createCallerOf } from '../http/request-caller.js';
import type { Intake } from '../ingest/intake.js';
import type { ApplicationEvents, FailureListener } from './application-events.js';

export interface BusOptions {
  caller: Caller;
  platformId: string;
  onError: FailureListener | undefined;
}

const CLOSE_MS = 10_000;

interface BusParts extends ReportingParts {
  intake: Intake;
  recorder: Recorder;
  settings: Settings;
}

export function createBus(parts: BusParts, { caller, platformId, onError }: BusOptions) {
  const { intake, logger, recorder, settings } = parts;
  const callerOf = createCallerOf(settings.trustedProxies);

  function report({ event, code, message }: { event: unknown; code: string; message: string }): void {
    const failed = (err: unknown) => logger.error({ err }, 'onError threw');
    try {
      if (onError) Promise.resolve(onError(Object.assign(new Error(message), { code }), event)).catch(failed);
      else logger.error({ code }, 'an application event was not stored; pass onError for the details');
    } catch (error) {
      failed(error);
    }
  }

  /** Hosts log the events that were lost. */
  function withoutSecrets(event: unknown): unknown {
    if (!isRecord(event)) return event;
    try {
      return { ...event, data: intake.payloadOf(event) };
    } catch {
      return { ...event, data: undefined };
    }
  }

  const buffer = new EventBuffer<object>({
    async send(events) {
      try {
        return summarizeBatch(await recorder.recordMany(caller, events)).rejected;
      } catch (error) {
        if (refusalFor(error)) throw error;
        const failure = reportError(parts, error);
        return events.map((_, index) => ({ index, ...failure }));
      }
    },
    onLoss: (loss) => report({ ...loss, event: withoutSecrets(loss.event) }),
    maxEvents: 100_000,
    maxBytes: settings.limits.pendingBytes,
    batchEvents: Math.min(500, settings.limits.batchEvents),
    batchBytes: 4 * 1024 * 1024,
  });

  function send(event: EventFields & { data?: unknown }, request?: IncomingMessage): void {
    try {
      const from = request && callerOf(request);
      // Copied now, since the caller may change its objects before the batch leaves.
      const data = intake.snapshot(event.data);
      const queued = {
        ...event,
        data,
        id: event.id || newEventId(),
        created: event.created || new Date(),
        platformId: event.platformId || platformId,
        ip: event.ip ?? from?.ip,
        userAgent: event.userAgent ?? from?.userAgent,
      };
      buffer.add(queued, JSON.stringify(data).length);
    } catch (error) {
      report({
        event,
        code: refusalFor(error)?.code ?? 'BAD_USER_INPUT',
        message: error instanceof Error ? error.message : String(error),
      });
    }
  }

  const bus: ApplicationEvents = {
    userEvent: send,
    workerEvent: (event) => send(event),
    flush: async () => void (await buffer.flush()),
  };
  return { bus, close: () => buffer.close(CLOSE_MS) };
}
