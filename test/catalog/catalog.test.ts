import { describe, expect, it } from 'vitest';
import { ApplicationEventName, eventNameOf } from '../../src/catalog/actions.js';
import { deriveFields } from '../../src/catalog/derived-fields.js';
import type { Json } from '../../src/catalog/json.js';
import { memberOf } from '../../src/catalog/members.js';
import { sampleEvents } from '../support/sample-events.js';

const member = (action: string, data: Json) => memberOf({ action, data, ...deriveFields(action, data) });

describe('action names', () => {
  it('lists 28 actions, each with a sample', () => {
    expect(Object.values(ApplicationEventName)).toEqual(sampleEvents.map((event) => event.action));
    expect(sampleEvents).toHaveLength(28);
  });

  it('maps an action to its name and back', () => {
    expect(ApplicationEventName.VARIABLE_VALUE_REVEALED).toBe('variable.value.revealed');
    for (const [name, action] of Object.entries(ApplicationEventName)) expect(eventNameOf(action)).toBe(name);
  });

  it.each(['agent.created', 'FLOW_CREATED', 'constructor', '__proto__', ''])('has no name for %j', (action) => {
    expect(eventNameOf(action)).toBeNull();
  });
});

describe('union members', () => {
  it.each(sampleEvents)('reads $action through a typed member and finds its resource', (event) => {
    const data: Json = JSON.parse(JSON.stringify(event.data));
    expect(member(event.action, data)).not.toMatch(/Generic|Resource/);
    expect(deriveFields(event.action, data)).toMatchObject({
      resourceType: expect.stringMatching(/^[a-z_]+$/),
      resourceId: expect.any(String),
    });
  });

  it('accepts payloads that omit or garble optional parts', () => {
    expect(member('user.signed.in', {})).toBe('AuthenticationEvent');
    expect(member('flow.run.started', { flowRun: { id: 7, status: { code: 3 } } })).toBe('FlowRunEvent');
    expect(member('flow.deleted', { flowVersion: { flowId: 'f1' } })).toBe('FlowDeletedEvent');
  });

  it.each<[string, Json]>([
    ['flow.created', { flow: 'f1' }],
    ['flow.updated', { flow: { id: 'f1' } }],
    ['folder.created', null],
    ['user.signed.in', { user: 'mara' }],
    ['project.replaced', []],
  ])('falls back to GenericEvent for %s with %j', (action, data) => {
    expect(member(action, data)).toBe('GenericEvent');
  });

  it('reads any other action as a ResourceEvent only if it names a resource', () => {
    expect(memberOf({ action: 'share', data: {}, resourceType: 'agent', resourceId: 'a1' })).toBe('ResourceEvent');
    expect(member('constructor', {})).toBe('GenericEvent');
  });
});

describe('derived fields', () => {
  it('takes the user of a sign-in as both resource and actor', () => {
    const user = { id: 'u1', email: 'li@example.com', firstName: 'Li', lastName: 'Wen' };
    expect(deriveFields('user.signed.in', { user, success: false })).toEqual({
      resourceType: 'user',
      resourceId: 'u1',
      resourceName: 'li@example.com',
      projectDisplayName: null,
      actorId: 'u1',
      userEmail: 'li@example.com',
      userName: 'Li Wen',
      failed: true,
    });
  });

  it('finds no actor in other payloads', () => {
    const data = { connection: { id: 'c1', name: 'Old row' }, user: { id: 'u1' }, project: { displayName: 'Ops' } };
    expect(deriveFields('connection.deleted', data)).toMatchObject({
      resourceName: 'Old row',
      projectDisplayName: 'Ops',
      actorId: null,
    });
  });

  it('never uses an email address, a name or an overlong id as the resource id', () => {
    expect(deriveFields('user.signed.up', { user: { id: 'li@example.com' } }).resourceId).toBeNull();
    expect(deriveFields('project.release.created', { release: { name: 'For Li' } }).resourceId).toBeNull();
    expect(deriveFields('folder.created', { folder: { id: 'x'.repeat(256) } }).resourceId).toBeNull();
  });

  it('marks any action as failed by success: false alone', () => {
    expect(deriveFields('export', { success: false }).failed).toBe(true);
    expect(deriveFields('export', { success: 0 }).failed).toBe(false);
  });
});
