import { DEFAULT_SECONDS, type IssuedSession, MAX_PROJECTS, MAX_SECONDS } from '../../tenants/viewer-sessions.js';
import { builder } from '../builder.js';
import { PersonInput } from '../events/envelope.js';

const ViewerPermission = builder.enumType('ViewerPermission', {
  description: 'What a viewer session may do besides reading.',
  values: {
    EXPORT: { description: 'Export what it can read.' },
    DESTINATIONS: { description: 'Manage destinations, which send the whole log elsewhere. Not with `projectIds`.' },
    ALERT_RULES: { description: 'Manage alert rules. Not with `projectIds`.' },
  } as const,
});

const CreateViewerSessionInput = builder.inputType('CreateViewerSessionInput', {
  description: 'A new viewer session.',
  fields: (t) => ({
    user: t.field({ type: PersonInput, required: true, description: 'Who reads. Their reading is recorded.' }),
    projectIds: t.idList({
      description: `Limits it to the events of these projects, up to ${MAX_PROJECTS}. An empty list sees nothing; without a list it sees the whole platform.`,
    }),
    permissions: t.field({ type: [ViewerPermission], description: 'None by default.' }),
    expiresInSeconds: t.int({ description: `From 1 to ${MAX_SECONDS}; ${DEFAULT_SECONDS} by default.` }),
  }),
});

const ViewerSession = builder.objectRef<IssuedSession>('ViewerSession').implement({
  description: 'A viewer session that was just created.',
  fields: (t) => ({
    token: t.exposeString('token', { description: 'The bearer credential. It is never shown again.' }),
    url: t.exposeString('url', { description: 'Opens the page with the token, in a tab or a frame.' }),
    expires: t.expose('expires', { type: 'DateTime', description: 'When it stops working; never after its key does.' }),
  }),
});

builder.mutationFields((t) => ({
  createViewerSession: t.field({
    type: ViewerSession,
    description:
      'Creates a short-lived token with which one of your users reads the log. It ends early if the key that created it is revoked. Needs an ADMIN key or the operator token.',
    args: { input: t.arg({ type: CreateViewerSessionInput, required: true, description: 'The session.' }) },
    resolve: (_, { input }, { services, caller }) => services.viewerSessions.create(caller, input),
  }),
  revokeViewerSessions: t.int({
    description:
      "Ends a user's viewer sessions, and tells how many there were. Needs an ADMIN key or the operator token.",
    args: { userId: t.arg.id({ required: true, description: 'The `user.id` that they were created with.' }) },
    resolve: (_, { userId }, { services, caller }) => services.viewerSessions.revoke(caller, userId),
  }),
}));
