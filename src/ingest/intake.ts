import { deriveFields } from '../catalog/derived-fields.js';
import { newEventId } from '../catalog/event-id.js';
import type { Json } from '../catalog/json.js';
import { summarizeApplicationEvent } from '../catalog/summary.js';
import { parseTime } from '../catalog/time.js';
import { AuditlineError } from '../foundation/errors.js';
import type { Limits } from '../foundation/settings.js';
import { type Draft, type EventContent, toDraft } from '../log/appending/draft.js';
import { bareAddress } from '../log/filters/address.js';
import { parseStatus } from '../log/filters/filter.js';
import { cleanPayload } from '../redaction/clean-payload.js';
import { cleanPayload as cleanInFormat1 } from '../redaction/format-1/clean-payload.js';
import type { Redactor as Format1Redactor } from '../redaction/format-1/redactor.js';
import type { Redactor } from '../redaction/redactor.js';
import type { DirectoryLookup } from './directory-lookup.js';
import { cut, NAME_LENGTH, optionalId, optionalText, requiredId, textOf } from './fields.js';

const DESCRIPTION_LENGTH = 4096;
const USER_AGENT_LENGTH = 1024;
const IP_LENGTH = 255;

/** An event as it arrives. Values are unknown, because not every way in has a schema. */
export type RawEvent = Readonly<Record<string, unknown>>;

export type Origin = Pick<EventContent, 'platformId' | 'recordedBy' | 'recordedByName' | 'imported'>;

/** Checks, cleans, redacts and enriches an event. Throws an AuditlineError that names the field at fault. */
export class Intake {
  constructor(
    private readonly directory: DirectoryLookup,
    private readonly redactor: Redactor,
    private readonly format1: Format1Redactor,
    private readonly limits: Limits,
  ) {}

  /** Imported events are not enriched: today's directory says nothing about their time. */
  async prepare(input: RawEvent, origin: Origin, { enrich = !origin.imported } = {}): Promise<Draft> {
    const content = this.#read(input, origin);
    const derived = deriveFields(content.action, content.data);
    const { idLength, eventBytes } = this.limits;

    // An odd payload is never a reason to refuse, so what comes from it is cut to fit.
    if (derived.failed) content.status = 'FAILURE';
    if (content.resourceType === null || content.resourceType === derived.resourceType) {
      content.resourceType = derived.resourceType;
      content.resourceId ??= cut(derived.resourceId, idLength);
      content.resourceName ??= cut(derived.resourceName, NAME_LENGTH);
    }
    content.userId ??= cut(derived.actorId, idLength);

    if (enrich) await this.#enrich(content);
    content.projectDisplayName ??= cut(derived.projectDisplayName, NAME_LENGTH);
    if (derived.actorId === null || derived.actorId === content.userId) {
      content.userEmail ??= cut(derived.userEmail, NAME_LENGTH);
      content.userName ??= cut(derived.userName, NAME_LENGTH);
    }
    content.summary = summarizeApplicationEvent(content);

    const draft = toDraft(content);
    if (draft.size > eventBytes && Buffer.byteLength(draft.dataText) > eventBytes) {
      throw new AuditlineError(
        'LIMIT_EXCEEDED',
        `data is larger than ${eventBytes} bytes (AUDITLINE_MAX_EVENT_BYTES). Send less, or raise the limit.`,
      );
    }
    return draft;
  }

  /** A cleaned and redacted copy. */
  payload(data: unknown): Json {
    const { eventDepth: maxDepth, eventBytes: maxBytes } = this.limits;
    return cleanPayload(data ?? {}, { redactor: this.redactor, maxDepth, maxBytes }) ?? {};
  }

  /** What format version 1 made of a payload. Only for recognising what it stored. */
  payloadInFormat1(data: unknown): Json {
    const { eventDepth: maxDepth, eventBytes: maxBytes } = this.limits;
    return cleanInFormat1(data ?? {}, { redactor: this.format1, maxDepth, maxBytes }) ?? {};
  }

  #read(input: RawEvent, origin: Origin): EventContent {
    const id = (field: string) => optionalId(input[field], field, this.limits.idLength);
    const name = (field: string) => optionalText(input[field], field);
    // Redacted before it is cut, since half a secret is no longer recognisable.
    const prose = (field: string, length: number) => {
      const text = textOf(input[field], field);
      return text && cut(this.redactor.text(text), length);
    };
    const ip = optionalText(input.ip, 'ip', IP_LENGTH);
    const address = ip && bareAddress(ip);
    return {
      platformId: origin.platformId,
      recordedBy: origin.recordedBy,
      recordedByName: origin.recordedByName,
      imported: origin.imported,
      action: requiredId(input.action, 'action', this.limits.idLength),
      id: id('id') ?? newEventId(),
      created: isGiven(input.created) ? parseTime(input.created, 'created') : new Date(),
      status: isGiven(input.status) ? parseStatus(input.status, 'status') : 'SUCCESS',
      projectId: id('projectId'),
      userId: id('userId'),
      resourceType: id('resourceType'),
      resourceId: id('resourceId'),
      projectDisplayName: name('projectDisplayName'),
      userEmail: name('userEmail'),
      userName: name('userName'),
      resourceName: prose('resourceName', NAME_LENGTH),
      description: prose('description', DESCRIPTION_LENGTH),
      userAgent: prose('userAgent', USER_AGENT_LENGTH),
      ip: address ?? ip,
      address,
      summary: null,
      data: this.payload(input.data),
    };
  }

  async #enrich(content: EventContent): Promise<void> {
    const { platformId, userId, projectId } = content;
    if (userId !== null && (content.userEmail === null || content.userName === null)) {
      const user = await this.directory.cachedUser(platformId, userId);
      content.userEmail ??= user?.email ?? null;
      content.userName ??= user?.name ?? null;
    }
    if (projectId !== null) {
      content.projectDisplayName ??= (await this.directory.cachedProject(platformId, projectId))?.displayName ?? null;
    }
  }
}

export function isGiven(value: unknown): boolean {
  return value !== undefined && value !== null && value !== '';
}
