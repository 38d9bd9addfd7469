import { isRecord } from './json.js';
import { asId, asText, at, displayNameOf, fullNameOf } from './payload-values.js';
import type { Payloads } from './payloads.js';

/** How to find a kind of resource in a payload. */
export interface Resource {
  type: string;
  id(data: unknown): string | null;
  name(data: unknown): string | null;
}

export interface Shape<Member extends keyof Payloads = keyof Payloads> {
  member: Member;
  resource: Resource;
  /** Asks only for what the member's non-null fields read; real payloads omit almost anything else. */
  fits(data: unknown): boolean;
}

function storedUnder(key: string, type: string): Resource {
  return { type, id: (data) => asId(at(at(data, key), 'id')), name: (data) => displayNameOf(at(data, key)) };
}

function shape<Member extends keyof Payloads>(
  member: Member,
  resource: Resource,
  fits = (data: unknown) => resource.id(data) !== null,
): Shape<Member> {
  return { member, resource, fits };
}

export const flowResource: Resource = {
  type: 'flow',
  id: (data) => asId(at(at(data, 'flow'), 'id')) ?? asId(at(at(data, 'flowVersion'), 'flowId')),
  name: (data) =>
    displayNameOf(at(data, 'flowVersion')) ??
    displayNameOf(at(at(data, 'flow'), 'version')) ??
    displayNameOf(at(data, 'flow')),
};

export const userResource: Resource = {
  ...storedUnder('user', 'user'),
  name: (data) => asText(at(at(data, 'user'), 'email')) ?? fullNameOf(at(data, 'user')),
};

const runResource: Resource = {
  ...storedUnder('flowRun', 'flow_run'),
  name: (data) => asText(at(at(data, 'flowRun'), 'flowDisplayName')),
};

const releaseResource = storedUnder('release', 'project_release');

const hasOperation = (data: unknown) =>
  flowResource.id(data) !== null && asText(at(at(data, 'request'), 'type')) !== null;
const hasUserOrNone = (data: unknown) => isRecord(data) && isRecord(data.user ?? {});
const hasRelease = (data: unknown) => releaseResource.name(data) !== null;
const hasOutcome = (data: unknown) => asText(at(data, 'outcome')) !== null;

export const shapes = {
  flowCreated: shape('FlowCreatedEvent', flowResource),
  flowDeleted: shape('FlowDeletedEvent', flowResource),
  flowUpdated: shape('FlowUpdatedEvent', flowResource, hasOperation),
  flowLifecycle: shape('FlowLifecycleEvent', flowResource),
  flowRun: shape('FlowRunEvent', runResource),
  folder: shape('FolderEvent', storedUnder('folder', 'folder')),
  connection: shape('ConnectionEvent', storedUnder('connection', 'connection')),
  variable: shape('VariableEvent', storedUnder('variable', 'variable')),
  signUp: shape('SignUpEvent', userResource, hasUserOrNone),
  authentication: shape('AuthenticationEvent', userResource, hasUserOrNone),
  signingKey: shape('SigningKeyEvent', storedUnder('signingKey', 'signing_key')),
  projectRole: shape('ProjectRoleEvent', storedUnder('projectRole', 'project_role')),
  projectRelease: shape('ProjectReleaseEvent', releaseResource, hasRelease),
  projectReplaced: shape('ProjectReplacedEvent', storedUnder('project', 'project'), hasOutcome),
};
