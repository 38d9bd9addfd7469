import { type DerivedFields, deriveFields } from '../catalog/derived-fields.js';
import { flatEnvelope } from '../catalog/envelope.js';
import { newEventId } from '../catalog/event-id.js';
import type { Json } from '../catalog/json.js';
import { summarizeApplicationEvent } from '../catalog/summary.js';
import { parseTime } from '../catalog/time.js';
import { oneLine } from '../catalog/wording.js';
import { AuditlineError } from '../foundation/errors.js';
import type { Limits, Settings } from '../foundation/settings.js';
import { canonicalJson } from '../integrity/canonical-json.js';
import { type Draft, type EventContent, toDraft } from '../log/appending/draft.js';
import { bareAddress } from '../log/filters/address.js';
import { parseStatus } from '../log/filters/filter.js';
import { cleanPayload } from '../redaction/clean-payload.js';
import { cleanPayload as cleanInFormat1 } from '../redaction/format-1/clean-payload.js';
import {
  createRedactor as createFormat1Redactor,
  type Redactor as Format1Redactor,
} from '../redaction/format-1/redactor.js';
import { unredactedCopy } from '../redaction/payload-copy.js';
import { createRedactor, type Redactor } from '../redaction/redactor.js';
import type { DirectoryLookup } from './directory-lookup.js';
import { readEnvelope } from './envelope-fields.js';
import { cut, fieldReader, isGiven, NAME_LENGTH, optionalText, requiredId, SUMMARY_LENGTH } from './fields.js';

const DESCRIPTION_LENGTH = 4096;
const USER_AGENT_LENGTH = 1024;
const IP_LENGTH = 255;

/** An event as it arrives. Values are unknown, because not every way in has a schema. */
export type RawEvent = Readonly<Record<string, unknown>>;

export type Origin = Pick<EventContent, 'platformId' | 'recordedBy' | 'recordedByName' | 'imported'>;

export type IntakeSettings = Pick<Settings, 'limits' | 'redactKeys' | 'keepKeys'>;

export type Names = Pick<DirectoryLookup, 'cachedUser' | 'cachedProject'>;

/** How one version of the rules redacts each kind of field. */
interface Redaction {
  text(value: string): string;
  id(value: string): string;
  payload(event: RawEvent): Json;
}

/** Checks, cleans, redacts and enriches an event. Throws an AuditlineError that names the field at fault. */
export class Intake {
  readonly #current: Redaction = {
    text: (value) => this.#redactor.text(value),
    id: (value) => this.#redactor.id(value),
    payload: (event) => this.payloadOf(event),
  };
  readonly #inFormat1: Redaction = {
    text: (value) => this.#format1.text(value),
    id: (value) => value,
    payload: ({ data }) => this.payloadInFormat1(data),
  };

  readonly #redactor: Redactor;
  readonly #format1: Format1Redactor;
  readonly #limits: Limits;

  constructor(
    private readonly directory: Names,
    { limits, redactKeys, keepKeys }: IntakeSettings,
  ) {
    this.#redactor = createRedactor(redactKeys, keepKeys);
    this.#format1 = createFormat1Redactor(redactKeys);
    this.#limits = limits;
  }

  /** Imported events are not enriched: today's directory says nothing about their time. */
  async prepare(input: RawEvent, origin: Origin, { enrich = !origin.imported } = {}): Promise<Draft> {
    return this.complete(this.#read(input, origin, this.#current), enrich);
  }

  /** The part of `prepare` that needs no connection, for an event that is completed later. */
  clean(input: RawEvent, origin: Origin): EventContent {
    const content = this.#read(input, origin, this.#current);
    this.#checkSize(canonicalJson(content.data));
    return content;
  }

  /** As `clean`, with the ids that `namesWanted` needs, and the size left for `complete` to check. */
  read(input: RawEvent, origin: Origin): EventContent {
    const content = this.#read(input, origin, this.#current);
    this.#deriveFacts(content);
    return content;
  }

  /** Fills in what follows from the payload and the directory. Changes `content`. */
  async complete(content: EventContent, enrich = true, names = this.directory): Promise<Draft> {
    const derived = this.#deriveFacts(content);
    if (enrich) await addNames(content, names);
    content.projectDisplayName ??= cut(derived.projectDisplayName, NAME_LENGTH);
    if (derived.actorId === null || derived.actorId === content.userId) {
      content.userEmail ??= cut(derived.userEmail, NAME_LENGTH);
      content.userName ??= cut(derived.userName, NAME_LENGTH);
    }
    content.summary ??= summarizeApplicationEvent(content);

    const draft = toDraft(content);
    if (draft.size > this.#limits.eventBytes) this.#checkSize(draft.dataText);
    return draft;
  }

  #checkSize(dataText: string): void {
    const { eventBytes } = this.#limits;
    if (Buffer.byteLength(dataText) > eventBytes) {
      throw new AuditlineError(
        'LIMIT_EXCEEDED',
        `data is larger than ${eventBytes} bytes (AUDITLINE_MAX_EVENT_BYTES). Send less, or raise the limit.`,
      );
    }
  }

  /** What format version 1 made of an event, without the names that it filled in. Only for recognising what it stored. */
  contentInFormat1(input: RawEvent, origin: Origin): EventContent {
    const content = this.#read(input, origin, this.#inFormat1);
    this.#deriveFacts(content);
    return content;
  }

  /** A cleaned and redacted copy of the event's payload. */
  payloadOf(event: RawEvent): Json {
    const resourceType = resourceTypeOf(event);
    const { eventDepth: maxDepth, eventBytes: maxBytes } = this.#limits;
    return cleanPayload(event.data ?? {}, { redactor: this.#redactor, maxDepth, maxBytes, resourceType }) ?? {};
  }

  /** What format version 1 made of a payload. Only for recognising what it stored. */
  payloadInFormat1(data: unknown): Json {
    const { eventDepth: maxDepth, eventBytes: maxBytes } = this.#limits;
    return cleanInFormat1(data ?? {}, { redactor: this.#format1, maxDepth, maxBytes }) ?? {};
  }

  /** A copy to be prepared later. It keeps its secrets, since a repeat is recognised from what was sent. */
  snapshot(data: unknown): Json {
    const { eventDepth: maxDepth, eventBytes: maxBytes } = this.#limits;
    return unredactedCopy(data, { maxDepth, maxBytes }) ?? this.payloadOf({ data });
  }

  #read(input: RawEvent, origin: Origin, redaction: Redaction): EventContent {
    const read = fieldReader(redaction, this.#limits.idLength);
    const id = (field: string) => read.id(input[field], field);
    const name = (field: string) => optionalText(input[field], field);
    const prose = (field: string, length: number) => read.prose(input[field], field, length);
    const envelope = flatEnvelope(readEnvelope(input, read));
    const ip = optionalText(input.ip, 'ip', IP_LENGTH);
    const address = ip && bareAddress(ip);
    return {
      platformId: origin.platformId,
      recordedBy: origin.recordedBy,
      recordedByName: origin.recordedByName,
      imported: origin.imported,
      action: requiredId(input.action, 'action', this.#limits.idLength),
      id: id('id') ?? newEventId(),
      created: isGiven(input.created) ? parseTime(input.created, 'created') : new Date(),
      status: isGiven(input.status) ? parseStatus(input.status, 'status') : 'SUCCESS',
      projectId: id('projectId'),
      userId: id('userId'),
      resourceType: id('resourceType'),
      resourceId: read.reference(input.resourceId, 'resourceId'),
      projectDisplayName: name('projectDisplayName'),
      userEmail: name('userEmail'),
      userName: name('userName'),
      resourceName: prose('resourceName', NAME_LENGTH),
      description: prose('description', DESCRIPTION_LENGTH),
      userAgent: prose('userAgent', USER_AGENT_LENGTH),
      ip: address ?? ip,
      address,
      summary: oneLine(prose('summary', SUMMARY_LENGTH) ?? '') || null,
      actorType: envelope.actorType,
      requestId: envelope.requestId,
      impersonatorId: envelope.impersonatorId,
      impersonatorEmail: envelope.impersonatorEmail,
      impersonatorName: envelope.impersonatorName,
      targetTypes: envelope.targetTypes,
      targetIds: envelope.targetIds,
      targetNames: envelope.targetNames,
      data: redaction.payload(input),
    };
  }

  /** An odd payload is never a reason to refuse, so what comes from it is cut to fit. */
  #deriveFacts(content: EventContent): DerivedFields {
    const derived = deriveFields(content.action, content.data);
    const { idLength } = this.#limits;
    if (derived.failed) content.status = 'FAILURE';
    if (content.resourceType === null || content.resourceType === derived.resourceType) {
      content.resourceType = derived.resourceType;
      content.resourceId ??= cut(derived.resourceId, idLength);
      content.resourceName ??= cut(derived.resourceName, NAME_LENGTH);
    }
    content.userId ??= cut(derived.actorId, idLength);
    return derived;
  }
}

const userWanted = ({ userId, userEmail, userName }: EventContent) =>
  userEmail === null || userName === null ? userId : null;
const impersonatorWanted = ({ impersonatorId, impersonatorEmail, impersonatorName }: EventContent) =>
  impersonatorEmail === null || impersonatorName === null ? impersonatorId : null;
const projectWanted = ({ projectId, projectDisplayName }: EventContent) =>
  projectDisplayName === null ? projectId : null;

/** What completing these events will ask of the directory. */
export function namesWanted(contents: readonly EventContent[]): { userIds: string[]; projectIds: string[] } {
  const distinct = (ids: (string | null)[]) => [...new Set(ids)].filter((id) => id !== null);
  return {
    userIds: distinct([...contents.map(userWanted), ...contents.map(impersonatorWanted)]),
    projectIds: distinct(contents.map(projectWanted)),
  };
}

async function addNames(content: EventContent, names: Names): Promise<void> {
  const { platformId } = content;
  const [userId, impersonatorId, projectId] = [
    userWanted(content),
    impersonatorWanted(content),
    projectWanted(content),
  ];
  if (userId !== null) {
    const user = await names.cachedUser(platformId, userId);
    content.userEmail ??= user?.email ?? null;
    content.userName ??= user?.name ?? null;
  }
  if (impersonatorId !== null) {
    const user = await names.cachedUser(platformId, impersonatorId);
    content.impersonatorEmail ??= user?.email ?? null;
    content.impersonatorName ??= user?.name ?? null;
  }
  if (projectId !== null) {
    content.projectDisplayName = (await names.cachedProject(platformId, projectId))?.displayName ?? null;
  }
}

/** Without a type, the action tells: `secret.updated` is about a secret. */
function resourceTypeOf({ resourceType, action }: RawEvent): string {
  if (typeof resourceType === 'string' && resourceType !== '') return resourceType;
  return typeof action === 'string' ? action.slice(0, Math.max(action.lastIndexOf('.'), 0)) : '';
}
