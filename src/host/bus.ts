import proxyAddr from 'proxy-addr';
import type { Caller } from '../access/caller.js';
import { newEventId } from '../catalog/event-id.js';
import type { EventFields } from '../catalog/event-input.js';
import { isRecord } from '../catalog/json.js';
import { createReview, withSummary } from '../client/action-review.js';
import { EventBuffer } from '../client/event-buffer.js';
import type { RequestLike } from '../client/event-types.js';
import type { Actions } from '../client/own-actions.js';
import { originsThrough } from '../client/request-origin.js';
import { type Recorder, summarizeBatch } from '../events/recorder.js';
import { refusalFor } from '../foundation/failures.js';
import { type ReportingParts, reportError } from '../foundation/reporting.js';
import type { Settings } from '../foundation/settings.js';
import type { Intake } from '../ingest/intake.js';
import type { ApplicationEvents, FailureListener } from './application-events.js';

export interface BusOptions {
  caller: Caller;
  platformId: string;
  actions?: Actions | undefined;
  onError?: FailureListener | undefined;
  onInvalid?: FailureListener | undefined;
}

const CLOSE_MS = 10_000;

interface BusParts extends ReportingParts {
  intake: Intake;
  recorder: Recorder;
  settings: Settings;
}

export function createBus(parts: BusParts, { caller, platformId, actions, onError, onInvalid }: BusOptions) {
  const { intake, logger, recorder, settings } = parts;
  const trusts = proxyAddr.compile(settings.trustedProxies);
  const originOf = originsThrough((address, hop) => address !== undefined && trusts(address, hop));

  function tell(name: string, listener: () => unknown): void {
    (async () => listener())().catch((err: unknown) => logger.error({ err }, `${name} threw`));
  }

  function report({ event, code, message }: { event: unknown; code: string; message: string }): void {
    if (onError) tell('onError', () => onError(Object.assign(new Error(message), { code }), event));
    else logger.error({ code }, 'an application event was not stored; pass onError for the details');
  }

  const review = createReview(actions, (error, event) => {
    if (onInvalid) tell('onInvalid', () => onInvalid(error, withoutSecrets(event)));
    else logger.warn(error.message);
  });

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

  function send(event: EventFields & { data?: unknown }, request?: RequestLike): void {
    try {
      const from = request && originOf(request);
      // Copied now, since the caller may change its objects before the batch leaves.
      const data = intake.snapshot(event.data);
      const queued = {
        ...event,
        data,
        impersonator: copyOf(event.impersonator),
        targets: Array.isArray(event.targets) ? event.targets.map(copyOf) : event.targets,
        id: event.id || newEventId(),
        created: event.created || new Date(),
        platformId: event.platformId || platformId,
        ip: event.ip ?? from?.ip,
        userAgent: event.userAgent ?? from?.userAgent,
        ...(from?.requestId && { fallbackRequestId: from.requestId }),
      };
      buffer.add(queued, JSON.stringify(data).length, withSummary(queued, review(event)));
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
  return { bus, review, close: () => buffer.close(CLOSE_MS) };
}

function copyOf(part: unknown): unknown {
  return isRecord(part) ? { ...part } : part;
}
