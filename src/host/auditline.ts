import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Duplex } from 'node:stream';
import type { ApiKeyScope, Caller } from '../access/caller.js';
import type { EventFields, EventInput } from '../catalog/event-input.js';
import { withSummary } from '../client/action-review.js';
import {
  type ActionContent,
  type ActionOf,
  type Actions,
  defineActions,
  type Schemas,
  type StoredPayload,
} from '../client/own-actions.js';
import { readSettings } from '../foundation/settings.js';
import { createHandler } from '../http/handler.js';
import type { HostTransaction } from '../inbox/host-transaction.js';
import { type EventRecord, toRecord } from '../log/event-record.js';
import { createDefaultPlatform, DEFAULT_PLATFORM } from '../wiring/first-start.js';
import { openRuntime } from '../wiring/runtime.js';
import type { ApplicationEvents, FailureListener, TypedApplicationEvents } from './application-events.js';
import { createBus } from './bus.js';

export interface AuditlineOptions {
  /** Short for `settings.DATABASE_URL`. Without either, an embedded PostgreSQL starts. */
  databaseUrl?: string;
  /** Short for `settings.AUDITLINE_DATA_DIR`. */
  dataDir?: string;
  /** Any settings by their variable names. They override `process.env`. */
  settings?: Record<string, string | undefined>;
  /** The platform of events that name none. "default" by default. */
  platformId?: string;
  /** The path that the routes are under, such as "/audit". WebSockets need it even if a router strips it. */
  basePath?: string;
  /** Told of each event of `applicationEvents` that was not stored. */
  onError?: FailureListener;
  /** Told when an event of `actions` is recorded although its payload or summary is faulty. */
  onInvalid?: FailureListener;
}

export interface Auditline {
  /** Serves every route. Works as a listener for `http.createServer` and as Connect or Express middleware. */
  handler(request: IncomingMessage, response: ServerResponse, next?: () => void): void;
  /** A listener for the server's `upgrade` event. Returns false, leaving the socket alone, for other paths. */
  upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): boolean;
  /** Resolves once the event is on disk. */
  record<Action extends string>(event: EventInput<Action>): Promise<{ event: EventRecord; duplicate: boolean }>;
  /** Records in an open transaction on Auditline's database. The event reaches the log if and only if that commits. */
  recordIn<Action extends string>(transaction: HostTransaction, event: EventInput<Action>): Promise<{ id: string }>;
  applicationEvents: ApplicationEvents;
  upsertPlatform(platform: {
    id: string;
    name?: string;
    auditLogEnabled?: boolean;
    retentionDays?: number | null;
    legalHold?: boolean;
  }): Promise<void>;
  upsertUser(user: {
    id: string;
    platformId?: string;
    email?: string | null;
    name?: string | null;
    role?: string | null;
  }): Promise<void>;
  upsertProject(project: { id: string; platformId?: string; displayName: string }): Promise<void>;
  createApiKey(key: {
    name: string;
    scopes: ApiKeyScope[];
    platformId?: string;
    expires?: Date | string | null;
  }): Promise<{ id: string; secret: string }>;
  /** Flushes `applicationEvents`, answers the requests in flight and releases the database. */
  close(): Promise<void>;
}

/** A service that was given `actions`. It takes those and the catalogue's, and no others. */
export interface TypedAuditline<Own extends Schemas>
  extends Omit<Auditline, 'record' | 'recordIn' | 'applicationEvents'> {
  /** Resolves once the event is on disk. */
  record<Action extends ActionOf<Own>>(
    event: EventFields & ActionContent<Own, Action>,
  ): Promise<{ event: RecordOf<Own, Action>; duplicate: boolean }>;
  /** Records in an open transaction on Auditline's database. The event reaches the log if and only if that commits. */
  recordIn<Action extends ActionOf<Own>>(
    transaction: HostTransaction,
    event: EventFields & ActionContent<Own, Action>,
  ): Promise<{ id: string }>;
  applicationEvents: TypedApplicationEvents<Own>;
}

type RecordOf<Own extends Schemas, Action> = Action extends keyof Own
  ? Omit<EventRecord, 'data'> & { action: Action; data: StoredPayload<Own[Action]> }
  : EventRecord;

const caller: Caller = { local: 'host' };

/** Starts the service inside the calling process. */
export function createAuditline<Own extends Schemas>(
  options: AuditlineOptions & { actions: Actions<Own> },
): Promise<TypedAuditline<Own>>;
export function createAuditline(options?: AuditlineOptions): Promise<Auditline>;
export async function createAuditline(
  options: AuditlineOptions & { actions?: Actions } = {},
): Promise<Auditline | TypedAuditline<Schemas>> {
  const { platformId = DEFAULT_PLATFORM, onError, onInvalid } = options;
  // Checked before anything is opened that a refusal would leave running.
  const actions = defineActions(options.actions ?? {});
  const environment = { ...process.env, ...options.settings };
  environment.DATABASE_URL = options.databaseUrl ?? environment.DATABASE_URL;
  environment.AUDITLINE_DATA_DIR = options.dataDir ?? environment.AUDITLINE_DATA_DIR;

  const runtime = await openRuntime(readSettings(environment), 'serve');
  const { core, services } = runtime;
  await createDefaultPlatform(runtime, caller).catch(async (error) => {
    await runtime.close();
    throw error;
  });
  const handler = createHandler({ ...core, services }, options.basePath?.replace(/\/$/, ''));
  const events = createBus(
    { ...core, recorder: services.recorder },
    { caller, platformId, actions, onError, onInvalid },
  );
  const placed = <Input extends { platformId?: string | null }>(input: Input) => ({
    ...input,
    platformId: input.platformId || platformId,
  });

  const recording = new Set<Promise<unknown>>();
  let closing: Promise<void> | undefined;
  async function close(): Promise<void> {
    await Promise.allSettled([handler.close(), events.close(), ...recording]);
    await runtime.close();
  }

  const auditline: Auditline = {
    handler: handler.handle,
    upgrade: handler.upgrade,
    async record(input) {
      const copy = placed(input);
      const store = () => services.recorder.record(caller, copy);
      const pending = withSummary(copy, events.review(input))?.then(store) ?? store();
      recording.add(pending);
      const { event, duplicate } = await pending.finally(() => recording.delete(pending));
      return { event: toRecord(event), duplicate };
    },
    async recordIn(transaction, input) {
      const copy = placed(input);
      return services.inbox.recordIn(transaction, copy, withSummary(copy, events.review(input)));
    },
    applicationEvents: events.bus,
    upsertPlatform: async (platform) => void (await services.platforms.upsert(caller, platform)),
    upsertUser: async (user) => void (await services.directory.upsertUser(caller, placed(user))),
    upsertProject: async (project) => void (await services.directory.upsertProject(caller, placed(project))),
    async createApiKey(input) {
      const { key, secret } = await services.apiKeys.create(caller, placed(input));
      return { id: key.id, secret };
    },
    close: () => (closing ??= close()),
  };
  return auditline;
}
