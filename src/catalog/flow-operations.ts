import { asNumber, at } from './payload-values.js';
import { type Deed, label, mention, prefixed, quoted, type Wording } from './wording.js';

const MAX_LISTED_STEPS = 3;

const step = (name: unknown) => mention('step', name);

function steps(request: unknown): string {
  const names = at(request, 'names');
  if (!Array.isArray(names)) return step(at(request, 'name'));
  if (names.length <= 1) return step(names[0]);
  const listed = names.length <= MAX_LISTED_STEPS ? names.map(quoted) : [null];
  return listed.includes(null) ? `${names.length} steps` : `steps ${listed.join(', ')}`;
}

/** Branches are stored from 0 and shown from 1. */
function position(index: unknown): string | null {
  const number = asNumber(index);
  return number === null ? null : String(number + 1);
}

function branch(request: unknown, indexKey: string, preposition: string): string {
  const which = prefixed('branch', position(at(request, indexKey))) ?? 'a branch';
  return `${which} ${preposition} ${step(at(request, 'stepName'))}`;
}

function changeStatus(flow: string, request: unknown): Deed {
  const status = at(request, 'status');
  if (status === 'ENABLED') return ['enable', flow];
  if (status === 'DISABLED') return ['disable', flow];
  return ['change', 'the status of', flow, prefixed('to', label(status))];
}

function changeFolder(flow: string, request: unknown): Deed {
  const folderId = at(request, 'folderId');
  if (folderId === null) return ['move', flow, 'out of its folder'];
  return ['move', flow, prefixed('to folder', label(folderId)) ?? 'to another folder'];
}

const flowOperations = {
  ADD_ACTION: (flow, request) => ['add', step(at(at(request, 'action'), 'displayName')), 'to', flow],
  UPDATE_ACTION: (flow, request) => ['update', step(at(request, 'displayName')), 'in', flow],
  DELETE_ACTION: (flow, request) => ['delete', steps(request), 'from', flow],
  DUPLICATE_ACTION: (flow, request) => ['duplicate', step(at(request, 'stepName')), 'in', flow],
  MOVE_ACTION: (flow, request) => [
    'move',
    step(at(request, 'name')),
    prefixed('after', quoted(at(request, 'newParentStep'))),
    'in',
    flow,
  ],
  SET_SKIP_ACTION: (flow, request) => [
    at(request, 'skip') === false ? 'stop skipping' : 'skip',
    steps(request),
    'in',
    flow,
  ],
  UPDATE_TRIGGER: (flow, request) => ['update', 'the trigger', quoted(at(request, 'displayName')), 'of', flow],
  ADD_BRANCH: (flow, request) => ['add', branch(request, 'branchIndex', 'to'), 'in', flow],
  DELETE_BRANCH: (flow, request) => ['delete', branch(request, 'branchIndex', 'from'), 'in', flow],
  DUPLICATE_BRANCH: (flow, request) => ['duplicate', branch(request, 'branchIndex', 'of'), 'in', flow],
  MOVE_BRANCH: (flow, request) => [
    'move',
    branch(request, 'sourceBranchIndex', 'of'),
    prefixed('to position', position(at(request, 'targetBranchIndex'))),
    'in',
    flow,
  ],
  SAVE_SAMPLE_DATA: (flow, request) => ['save', 'sample data for', step(at(request, 'stepName')), 'in', flow],
  UPDATE_SAMPLE_DATA_INFO: (flow, request) => [
    'update',
    'the sample data details of',
    step(at(request, 'stepName')),
    'in',
    flow,
  ],
  IMPORT_FLOW: (flow, request) => ['import', quoted(at(request, 'displayName')) ?? 'a definition', 'into', flow],
  CHANGE_NAME: (flow, request) => ['rename', flow, prefixed('to', quoted(at(request, 'displayName')))],
  CHANGE_STATUS: changeStatus,
  CHANGE_FOLDER: changeFolder,
  UPDATE_OWNER: (flow, request) => [
    'transfer',
    flow,
    prefixed('to user', label(at(request, 'ownerId'))) ?? 'to another owner',
  ],
  LOCK_AND_PUBLISH: (flow) => ['publish', flow],
  LOCK_FLOW: (flow) => ['lock', flow],
  USE_AS_DRAFT: (flow) => ['restore', 'an earlier version of', flow, 'as its draft'],
  UPDATE_METADATA: (flow) => ['update', 'the metadata of', flow],
  UPDATE_MINUTES_SAVED: (flow) => ['update', 'the time saved per run of', flow],
  ADD_NOTE: (flow) => ['add', 'a note to', flow],
  UPDATE_NOTE: (flow) => ['update', 'a note in', flow],
  DELETE_NOTE: (flow) => ['delete', 'a note from', flow],
} satisfies Record<string, (flow: string, request: unknown) => Deed>;

export type FlowOperationType = keyof typeof flowOperations;

function isFlowOperation(type: string | null): type is FlowOperationType {
  return type !== null && Object.hasOwn(flowOperations, type);
}

export const flowUpdate: Wording = ({ phrase }, data) => {
  const operation = at(data, 'request');
  const type = label(at(operation, 'type'));
  if (isFlowOperation(type)) return flowOperations[type](phrase, at(operation, 'request'));
  return ['update', phrase, type && `(${type})`];
};
