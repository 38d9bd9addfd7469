import type { ApplicationEvent, EventInput } from '../catalog/event-input.js';
import { type Flow, idOf, type Person, type Project } from './company.js';

/** An event without its time. The two actions stand for an application outside the catalogue. */
export type Deed = ApplicationEvent | EventInput<'update' | 'session.revoked'>;

/** A deed at a number of seconds after the start of its day or scene. */
export type Moment = [seconds: number, deed: Deed];

export const MINUTE = 60;
export const HOUR = 3600;

export function startingAt(start: number, scene: Moment[]): Moment[] {
  return scene.map(([seconds, deed]) => [start + seconds, deed]);
}

const versionOf = ({ id, name }: Flow) => ({ id: `${id}_v1`, flowId: id, displayName: name });

export function signIn(person: Person, success = true): Deed {
  const user = { id: person.userId, email: person.userEmail };
  return {
    action: 'user.signed.in',
    ...person,
    data: { user, success, ...(!success && { reason: 'WRONG_PASSWORD' }) },
  };
}

export function onFlow(
  action: 'flow.created' | 'flow.published' | 'flow.deleted' | 'flow.activated' | 'flow.deactivated',
  person: Person,
  flow: Flow,
): Deed {
  return { action, ...person, ...flow.project, data: { flow: { id: flow.id }, flowVersion: versionOf(flow) } };
}

export function editStep(type: 'ADD_ACTION' | 'UPDATE_ACTION', person: Person, flow: Flow, displayName: string): Deed {
  const request = type === 'ADD_ACTION' ? { parentStep: 'trigger', action: { displayName } } : { displayName };
  const data = { flowVersion: versionOf(flow), request: { type, request } };
  return { action: 'flow.updated', ...person, ...flow.project, data };
}

export function run(flow: Flow, number: number, seconds: number, failed: boolean): Moment[] {
  const flowRun = { id: `run_${number}`, flowId: flow.id, flowDisplayName: flow.name, environment: 'PRODUCTION' };
  const finished = { ...flowRun, status: failed ? 'FAILED' : 'SUCCEEDED', duration: seconds * 1000 };
  const status = failed ? 'FAILURE' : 'SUCCESS';
  return [
    [0, { action: 'flow.run.started', ...flow.project, data: { flowRun: { ...flowRun, status: 'RUNNING' } } }],
    [seconds, { action: 'flow.run.finished', ...flow.project, status, data: { flowRun: finished } }],
  ];
}

export function onConnection(
  action: 'connection.upserted' | 'connection.deleted',
  person: Person,
  project: Project,
  displayName: string,
): Deed {
  const connection = { id: idOf('connection', displayName), displayName, type: 'OAUTH2', status: 'ACTIVE' };
  return { action, ...person, ...project, data: { connection } };
}

export function onVariable(
  action: 'variable.upserted' | 'variable.value.revealed',
  person: Person,
  project: Project,
  name: string,
): Deed {
  return { action, ...person, ...project, data: { variable: { id: idOf('variable', name), name } } };
}

export function release(person: Person, project: Project, name: string): Deed {
  const data = { release: { id: idOf('release', name), name, type: 'GIT' } };
  return { action: 'project.release.created', ...person, ...project, data };
}

export function changeRole(person: Person, name: string, before: string[], permissions: string[]): Deed {
  const projectRole = { id: idOf('role', name), name, permissions };
  const data = { projectRole, before: { permissions: before }, after: { permissions } };
  return { action: 'project.role.updated', ...person, data };
}

export function change(
  person: Person,
  resourceType: string,
  resourceName: string,
  before: object,
  after: object,
): Deed {
  const resource = { resourceType, resourceId: idOf(resourceType, resourceName), resourceName };
  return { action: 'update', ...person, ...resource, data: { before, after } };
}

export function revokeSessions(person: Person, people: Person[]): Deed {
  return {
    action: 'session.revoked',
    ...person,
    actorType: 'user',
    requestId: idOf('request', 'revoke sessions'),
    summary: `Signed ${people.length} people out everywhere`,
    targets: people.map(({ userId, userName }) => ({ type: 'user', id: userId, name: userName })),
  };
}

export function impersonated({ userId, userEmail, userName, ip, userAgent }: Person, deed: Deed): Deed {
  return { ...deed, ip, userAgent, actorType: 'user', impersonator: { id: userId, email: userEmail, name: userName } };
}
