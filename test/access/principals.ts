import { Api, OPERATOR_TOKEN, type Tenant } from '../support/api.js';
import type { Who } from './field-rule.js';
import { createKey } from './new-key.js';
import { createSession } from './new-session.js';

export const OF_ONE_PLATFORM: Who[] = [
  'record',
  'write',
  'read',
  'admin',
  'adminUser',
  'member',
  'fullSession',
  'projectSession',
];

/** They read some of the platform's events, but not another user's in another project. */
export const SEE_NO_MARKER: string[] = ['member', 'projectSession'];

const globalKeys = new Map<string, Promise<Api>>();

/** A credential of every kind. Each user has an event in the project "own". */
export async function populate(tenant: Tenant): Promise<Record<Who, Api>> {
  const { url } = tenant.operator;
  if (!globalKeys.has(url)) globalKeys.set(url, createKey(new Api(url, OPERATOR_TOKEN), ['WRITE']));
  await tenant.write.recordAll(['admin', 'member', 'ada'].map((userId) => ({ action: 'a', userId, projectId: 'own' })));
  return {
    operator: tenant.operator,
    record: await createKey(tenant.operator, ['RECORD']),
    write: tenant.write,
    globalWrite: (await globalKeys.get(url)).with({ 'x-platform-id': tenant.id }),
    read: tenant.read,
    admin: tenant.admin,
    adminUser: await tenant.user('admin', { role: 'Admin' }),
    member: await tenant.user('member', { role: 'member' }),
    session: await createSession(tenant.admin),
    fullSession: await createSession(tenant.operator, { permissions: ['EXPORT', 'DESTINATIONS', 'ALERT_RULES'] }),
    projectSession: await createSession(tenant.admin, { projectIds: ['own'], permissions: ['EXPORT'] }),
  };
}
