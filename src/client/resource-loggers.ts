import type { ClientEventFields } from './event-types.js';

/** Each resource type, by the name that its logger and its two fields are made from. */
const RESOURCE_TYPES = {
  workflow: 'workflow',
  agent: 'agent',
  connection: 'connection',
  credential: 'credential',
  knowledgeBase: 'knowledge_base',
  document: 'document',
  execution: 'execution',
  agentExecution: 'agent_execution',
  thread: 'thread',
  trigger: 'trigger',
  template: 'template',
  checkpoint: 'checkpoint',
  user: 'user',
} as const;

type Resource = keyof typeof RESOURCE_TYPES;

export type ResourceAction =
  | 'create'
  | 'update'
  | 'delete'
  | 'execute'
  | 'archive'
  | 'restore'
  | 'share'
  | 'copy'
  | 'invite'
  | 'revoke'
  | 'connect'
  | 'disconnect'
  | 'upload'
  | 'download'
  | 'query'
  | 'test';

export type ResourceEvent<Name extends Resource> = Omit<ClientEventFields, 'resourceType'> & {
  action: ResourceAction;
  data?: unknown;
  metadata?: unknown;
} & ({ [Id in `${Name}Id`]: string } | { resourceId: string }) & {
    [Label in `${Name}Name`]?: string | null | undefined;
  };

/** `logWorkflow({ action, workflowId, workflowName })` and its like, for each resource type. */
export type ResourceLoggers = {
  [Name in Resource as `log${Capitalize<Name>}`]: (event: ResourceEvent<Name>) => void;
};

type Fields = Record<string, unknown>;

/** `log` is handed the caller's event and a way to translate it, so that it can catch what that throws. */
export function resourceLoggers(log: (event: Fields, translate: (event: Fields) => Fields) => void): ResourceLoggers {
  const loggers = Object.entries(RESOURCE_TYPES).map(([name, resourceType]) => {
    function translate(event: Fields): Fields {
      const { [`${name}Id`]: id, [`${name}Name`]: label, ...others } = event;
      const resourceId = event.resourceId ?? id;
      // `userId` and `userName` are the actor's. They stay, and name the resource only if it is that same user.
      const isOtherUser = name === 'user' && resourceId !== id;
      const resourceName = event.resourceName ?? (isOtherUser ? undefined : label);
      return { ...(name === 'user' ? event : others), resourceType, resourceId, resourceName };
    }
    return [`log${name.charAt(0).toUpperCase()}${name.slice(1)}`, (event: Fields) => log(event, translate)];
  });
  return Object.fromEntries(loggers);
}
