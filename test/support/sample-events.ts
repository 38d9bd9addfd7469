import type { ApplicationEvent } from '../../src/catalog/event-input.js';

const times = { created: '2026-02-10T08:15:00.000Z', updated: '2026-02-11T16:40:00.000Z' };

const user = { id: 'user_mara', email: 'mara@example.com', firstName: 'Mara', lastName: 'Okafor' };
const byUser = { userId: user.id, userEmail: user.email, ip: '198.51.100.23' };
const inProject = { projectId: 'project_billing' };
const byMember = { ...byUser, ...inProject };

const project = { id: inProject.projectId, displayName: 'Billing' };
const flow = { id: 'flow_reminders', externalId: 'invoice-reminders', ...times };
const flowVersion = { id: 'version_7', flowId: flow.id, displayName: 'Invoice reminders', ...times };
const flowData = { flow, flowVersion, project };
const request = { type: 'ADD_ACTION', request: { parentStep: 'trigger', action: { displayName: 'Send email' } } };
const flowRun = {
  id: 'run_41',
  flowId: flow.id,
  flowVersionId: flowVersion.id,
  flowDisplayName: flowVersion.displayName,
  environment: 'PRODUCTION',
  status: 'RUNNING',
  startTime: '2026-02-12T06:00:00.000Z',
  triggeredBy: null,
};
const finishedRun = { ...flowRun, status: 'SUCCEEDED', finishTime: '2026-02-12T06:00:02.350Z', duration: 2350 };
const folder = { id: 'folder_receivables', displayName: 'Receivables', ...times };
const connection = {
  id: 'connection_mail',
  displayName: 'Billing mailbox',
  externalId: 'billing-mailbox',
  pieceName: '@activepieces/piece-gmail',
  status: 'ACTIVE',
  type: 'OAUTH2',
  ...times,
};
const variable = { id: 'variable_fee', name: 'LATE_FEE', ...times };
const signingKey = { id: 'key_portal', displayName: 'Customer portal', ...times };
const projectRole = { id: 'role_reviewer', name: 'Reviewer', permissions: ['READ_FLOW', 'READ_RUN'], ...times };
const release = {
  id: 'release_12',
  name: 'February close',
  type: 'GIT',
  description: 'Adds the second reminder',
  projectId: project.id,
  importedByUser: user,
};
const replacement = { outcome: 'PARTIAL', failedCount: 1, durationMs: 5120, applied: { flows: 6, tables: 2 }, project };

/** One made-up event for each catalogued action. */
export const sampleEvents: ApplicationEvent[] = [
  { action: 'flow.created', ...byMember, data: { flow, project } },
  { action: 'flow.deleted', ...byMember, data: flowData },
  { action: 'flow.updated', ...byMember, data: { flowVersion, request, project } },
  { action: 'flow.published', ...byMember, data: flowData },
  { action: 'flow.activated', ...byMember, data: flowData },
  { action: 'flow.deactivated', ...byMember, data: flowData },
  { action: 'flow.run.started', ...inProject, data: { flowRun, project } },
  { action: 'flow.run.finished', ...inProject, data: { flowRun: finishedRun, project } },
  { action: 'flow.run.resumed', ...inProject, data: { flowRun: { ...flowRun, triggeredBy: { type: 'WEBHOOK' } } } },
  { action: 'flow.run.retried', ...inProject, data: { flowRun: { ...flowRun, triggeredBy: user.id }, project } },
  { action: 'folder.created', ...byMember, data: { folder, project } },
  { action: 'folder.updated', ...byMember, data: { folder, project } },
  { action: 'folder.deleted', ...byMember, data: { folder, project } },
  { action: 'connection.upserted', ...byMember, data: { connection, project } },
  { action: 'connection.deleted', ...byMember, data: { connection, project } },
  { action: 'variable.upserted', ...byMember, data: { variable, project } },
  { action: 'variable.deleted', ...byMember, data: { variable, project } },
  { action: 'variable.value.revealed', ...byMember, data: { variable, project } },
  { action: 'user.signed.up', ...byUser, data: { source: 'credentials', user } },
  { action: 'user.signed.in', ...byUser, data: { user } },
  { action: 'user.password.reset', ...byUser, data: { user } },
  { action: 'user.email.verified', ...byUser, data: { user } },
  { action: 'signing.key.created', ...byUser, data: { signingKey } },
  { action: 'project.role.created', ...byUser, data: { projectRole } },
  { action: 'project.role.updated', ...byUser, data: { projectRole } },
  { action: 'project.role.deleted', ...byUser, data: { projectRole } },
  { action: 'project.release.created', ...byMember, data: { release, project } },
  { action: 'project.replaced', ...byMember, data: replacement },
];
