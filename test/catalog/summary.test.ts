import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { type SummarizableEvent, summarizeApplicationEvent as summarize } from '../../src/catalog/summary.js';
import { sampleEvents } from '../support/sample-events.js';

const BROKEN = /undefined|null|NaN|\[object| {2}/;

const operations: [type: string, request: object, summary: string][] = [
  ['ADD_ACTION', { action: { displayName: 'Send' } }, 'Added step "Send" to flow "F"'],
  ['UPDATE_ACTION', { displayName: 'Send' }, 'Updated step "Send" in flow "F"'],
  ['DELETE_ACTION', { names: ['a', 'b'] }, 'Deleted steps "a", "b" from flow "F"'],
  ['DELETE_ACTION', { name: 'a' }, 'Deleted step "a" from flow "F"'],
  ['DUPLICATE_ACTION', { stepName: 'a' }, 'Duplicated step "a" in flow "F"'],
  ['MOVE_ACTION', { name: 'a', newParentStep: 'b' }, 'Moved step "a" after "b" in flow "F"'],
  ['SET_SKIP_ACTION', { names: ['a', 'b', 'c', 'd'], skip: true }, 'Skipped 4 steps in flow "F"'],
  ['SET_SKIP_ACTION', { names: ['a'], skip: false }, 'Stopped skipping step "a" in flow "F"'],
  ['UPDATE_TRIGGER', { displayName: 'Daily' }, 'Updated the trigger "Daily" of flow "F"'],
  ['ADD_BRANCH', { stepName: 'r', branchIndex: 0 }, 'Added branch 1 to step "r" in flow "F"'],
  ['DELETE_BRANCH', { stepName: 'r', branchIndex: 1 }, 'Deleted branch 2 from step "r" in flow "F"'],
  ['DUPLICATE_BRANCH', { stepName: 'r', branchIndex: 2 }, 'Duplicated branch 3 of step "r" in flow "F"'],
  [
    'MOVE_BRANCH',
    { stepName: 'r', sourceBranchIndex: 2, targetBranchIndex: 0 },
    'Moved branch 3 of step "r" to position 1 in flow "F"',
  ],
  ['SAVE_SAMPLE_DATA', { stepName: 'a' }, 'Saved sample data for step "a" in flow "F"'],
  ['UPDATE_SAMPLE_DATA_INFO', { stepName: 'a' }, 'Updated the sample data details of step "a" in flow "F"'],
  ['IMPORT_FLOW', { displayName: 'G' }, 'Imported "G" into flow "F"'],
  ['CHANGE_NAME', { displayName: 'G' }, 'Renamed flow "F" to "G"'],
  ['CHANGE_STATUS', { status: 'ENABLED' }, 'Enabled flow "F"'],
  ['CHANGE_STATUS', { status: 'DISABLED' }, 'Disabled flow "F"'],
  ['CHANGE_FOLDER', { folderId: 'd1' }, 'Moved flow "F" to folder d1'],
  ['CHANGE_FOLDER', { folderId: null }, 'Moved flow "F" out of its folder'],
  ['UPDATE_OWNER', { ownerId: 'u2' }, 'Transferred flow "F" to user u2'],
  ['LOCK_AND_PUBLISH', {}, 'Published flow "F"'],
  ['LOCK_FLOW', {}, 'Locked flow "F"'],
  ['USE_AS_DRAFT', {}, 'Restored an earlier version of flow "F" as its draft'],
  ['UPDATE_METADATA', {}, 'Updated the metadata of flow "F"'],
  ['UPDATE_MINUTES_SAVED', {}, 'Updated the time saved per run of flow "F"'],
  ['ADD_NOTE', {}, 'Added a note to flow "F"'],
  ['UPDATE_NOTE', {}, 'Updated a note in flow "F"'],
  ['DELETE_NOTE', {}, 'Deleted a note from flow "F"'],
  ['constructor', {}, 'Updated flow "F" (constructor)'],
];

const update = (type: string, request: unknown) =>
  summarize({ action: 'flow.updated', data: { flowVersion: { displayName: 'F' }, request: { type, request } } });

describe('summaries', () => {
  it('words every catalogued action differently, with its payload and without', () => {
    for (const events of [sampleEvents, sampleEvents.map(({ action }) => ({ action, data: {} }))]) {
      const summaries = events.map(summarize);
      expect(new Set(summaries).size).toBe(28);
      for (const summary of summaries) expect(summary).not.toMatch(BROKEN);
    }
  });

  it.each(operations)('words the flow operation %s with %j', (type, request, summary) => {
    expect(update(type, request)).toBe(summary);
    expect(update(type, null)).not.toMatch(BROKEN);
  });

  it.each<[SummarizableEvent, string]>([
    [
      { action: 'user.signed.in', status: 'FAILURE', userEmail: 'li@example.com' },
      'Failed to sign in as li@example.com',
    ],
    [{ action: 'user.signed.in', data: {} }, 'Signed in'],
    [{ action: 'user.signed.in', userName: 'undefined undefined', resourceId: 'u1' }, 'Signed in as user u1'],
    [{ action: 'folder.deleted', data: {}, resourceId: 'd1' }, 'Deleted folder d1'],
    [{ action: 'folder.created', resourceName: 'One\nTwo' }, 'Created folder "One Two"'],
    [{ action: 'query', resourceType: 'knowledge_base', resourceName: 'FAQ' }, 'Queried knowledge base "FAQ"'],
    [{ action: 'execute', resourceType: 'agent', status: 'PENDING' }, 'Waiting to execute an agent'],
    [{ action: 'CREATE', resourceType: 'Component', data: { after: { name: 'api' } } }, 'Created component "api"'],
    [{ action: 'LOGIN', resourceType: 'User', userName: 'li' }, 'Signed in as li'],
    [{ action: 'REGISTER', resourceType: 'User', resourceId: 'u1' }, 'Registered user u1'],
    [{ action: 'invoice.deleted' }, 'Deleted an invoice'],
    [{ action: 'team.member.removed', resourceType: 'team', resourceId: 't1' }, 'Team member removed: team t1'],
    [{ action: 'flow.approval.requested', status: 'FAILURE' }, 'Flow approval requested (failed)'],
    [{ action: 'invoice.paid', description: 'Invoice 7 was paid' }, 'Invoice 7 was paid'],
    [{ action: 'auditline.key.created', description: 'Issued the key "CI"' }, 'Issued the key "CI"'],
    [{ action: 'auditline.api_key.revoked', resourceType: 'api_key', resourceId: 'k1' }, 'Revoked api key k1'],
  ])('words %j', (event, summary) => {
    expect(summarize(event)).toBe(summary);
  });

  it('conjugates the verbs that other applications send as actions', () => {
    const verbs = `create update delete execute archive restore share copy invite revoke connect disconnect upload
      download query test`.split(/\s+/);
    for (const action of verbs) {
      expect(summarize({ action, resourceType: 'agent_execution', resourceId: 'e1' })).toMatch(
        /^[A-Z][a-z]+ed agent execution e1$/,
      );
    }
  });

  it('gives one short, storable line for any payload', () => {
    const leaf = fc.oneof(fc.jsonValue({ maxDepth: 1 }), fc.constantFrom('null', 'undefined', '😀'.repeat(400)));
    const fields = (keys: string, values: fc.Arbitrary<unknown>) =>
      fc.dictionary(fc.constantFrom(...keys.split(' ')), values);
    const record = fields('id displayName name names email status stepName branchIndex folderId', leaf);
    const request = fc.record({ type: fc.constantFrom(...operations.map(([type]) => type)), request: record });
    const records = fields('flow flowVersion flowRun user release source after', fc.oneof(record, leaf));
    const event = fc.record({
      action: fc.oneof(fc.constantFrom(...sampleEvents.map(({ action }) => action)), fc.string()),
      data: fc.oneof(
        leaf,
        fc.tuple(records, request).map(([data, request]) => ({ ...data, request })),
      ),
      status: fc.constantFrom('SUCCESS', 'FAILURE', 'PENDING', null),
      resourceType: fc.option(fc.string()),
    });
    fc.assert(
      fc.property(event, (input) => {
        const summary = summarize(input);
        expect(summary).toMatch(/^.{1,300}$/);
        expect(summary).not.toMatch(BROKEN);
        expect(summary.isWellFormed()).toBe(true);
      }),
      { seed: 1, numRuns: 1000 },
    );
  });
});
