import type { Principal } from '../../access/caller.js';
import { allows, type Permission } from '../../access/permissions.js';
import { builder } from '../builder.js';
import { ApiKeyScope } from './api-key.js';
import { Platform } from './platform.js';

const PrincipalKind = builder.enumType('PrincipalKind', {
  description: 'A kind of credential.',
  values: {
    OPERATOR: { description: 'The operator token.' },
    API_KEY: { description: 'An API key.' },
    USER: { description: "A user's JWT." },
    SESSION: { description: 'A viewer session.' },
  } as const,
});

const Viewer = builder.objectRef<Principal>('Viewer').implement({
  description: 'Who is calling, and what the credential allows. Reading also needs `platform.plan.auditLogEnabled`.',
  fields: (t) => {
    const can = (permission: Permission, description: string) =>
      t.boolean({ description, resolve: (principal) => allows(principal, permission) });
    return {
      kind: t.expose('kind', { type: PrincipalKind, description: 'The kind of credential.' }),
      id: t.exposeID('id', { description: 'As events carry it in `recordedBy`.' }),
      name: t.exposeString('name', { nullable: true, description: "The key's name, or the token's `name` claim." }),
      userId: t.id({ nullable: true, description: 'The user of a token.', resolve: ({ user }) => user?.id }),
      email: t.string({
        nullable: true,
        description: "The token's `email` claim.",
        resolve: ({ user }) => user?.email,
      }),
      expires: t.expose('expires', { type: 'DateTime', nullable: true, description: 'When the token or key expires.' }),
      scopes: t.expose('scopes', {
        type: [ApiKeyScope],
        description: "An admin's token has ADMIN, a read-only token or a viewer session READ, and others none.",
      }),
      projectIds: t.idList({
        nullable: true,
        description: 'The projects that it is limited to. Null for the whole platform.',
        resolve: ({ projectIds }) => projectIds,
      }),
      platform: t.field({
        type: Platform,
        nullable: true,
        description:
          'The platform of the credential, or the one that the headers name. Null for a key that only has RECORD.',
        resolve: (principal, _, { services, caller }) => services.credentials.platformOf(caller, principal),
      }),
      canRecord: can('record', 'May record events.'),
      canUpdateDirectory: can('updateDirectory', 'May use `upsertUser` and `upsertProject`.'),
      canRead: can('read', "May read the platform's events: all of them, or those of `projectIds`."),
      canReadOwn: can('readOwn', 'May use `myAuditEvents` and `myAuditEventCreated`.'),
      canManage: can('manage', 'May manage keys, destinations and alert rules.'),
      canExport: can('export', 'May export the events that it can read.'),
      canManageDestinations: can('manageDestinations', 'May manage destinations.'),
      canManageRules: can('manageRules', 'May manage alert rules.'),
      canOperate: can('operate', 'May manage platforms, plans, retention and erasure.'),
    };
  },
});

builder.queryField('viewer', (t) =>
  t.field({
    type: Viewer,
    description: 'The caller. Works with any valid credential.',
    resolve: (_, _args, { services, caller }) => services.credentials.principal(caller),
  }),
);
