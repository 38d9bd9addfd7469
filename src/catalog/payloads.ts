import type { FlowOperationType } from './flow-operations.js';

/** T with any further properties. The first half admits interfaces, the second admits wider object literals. */
type Open<T> = T | (T & Record<string, unknown>);
type Optional<T> = { [Key in keyof T]?: T[Key] | null | undefined };
/** Any string, while editors still suggest the known ones. */
type Known<Value extends string> = Value | (string & {});
type Time = Date | string;

type Entity<Required, Rest = unknown> = Open<Required & Optional<Rest & { created: Time; updated: Time }>>;
type Payload<Required, Rest = unknown> = Open<Required & Optional<Rest & { project: Project; success: boolean }>>;

type Project = Entity<unknown, { id: string; displayName: string }>;
type User = Entity<unknown, { id: string; email: string; firstName: string; lastName: string }>;
type Flow = Entity<{ id: string }, { externalId: string }>;
type FlowVersion = Entity<{ id: string; flowId: string }, { displayName: string }>;
type FlowOperation = Open<{ type: Known<FlowOperationType>; request?: unknown }>;
type FlowRun = Entity<
  { id: string },
  {
    flowId: string;
    flowVersionId: string;
    flowDisplayName: string;
    environment: string;
    status: string;
    startTime: Time;
    finishTime: Time;
    duration: number;
    triggeredBy: string | object;
    stepNameToTest: string;
  }
>;
type Connection = Entity<
  { id: string },
  { displayName: string; name: string; externalId: string; pieceName: string; status: string; type: string }
>;
type ProjectRole = Entity<{ id: string }, { name: string; permissions: readonly string[]; platformId: string }>;
type Release = Entity<
  { name: string },
  { id: string; type: string; projectId: string; description: string; importedByUser: User }
>;

/** What a producer passes as `data`, by the union member that later reads it. */
export interface Payloads {
  FlowCreatedEvent: Payload<{ flow: Flow }, { flowVersion: FlowVersion }>;
  FlowDeletedEvent: Payload<{ flow: Flow }, { flowVersion: FlowVersion }>;
  FlowUpdatedEvent: Payload<{ flowVersion: FlowVersion; request: FlowOperation }, { flow: Flow }>;
  FlowLifecycleEvent: Payload<{ flow: Flow }, { flowVersion: FlowVersion }>;
  FlowRunEvent: Payload<{ flowRun: FlowRun }>;
  FolderEvent: Payload<{ folder: Entity<{ id: string }, { displayName: string }> }>;
  ConnectionEvent: Payload<{ connection: Connection }>;
  VariableEvent: Payload<{ variable: Entity<{ id: string }, { name: string }> }>;
  SignUpEvent: Payload<{ source: Known<'credentials' | 'sso' | 'managed'> }, { user: User }>;
  AuthenticationEvent: Payload<unknown, { user: User }>;
  SigningKeyEvent: Payload<{ signingKey: Entity<{ id: string }, { displayName: string }> }>;
  ProjectRoleEvent: Payload<{ projectRole: ProjectRole }>;
  ProjectReleaseEvent: Payload<{ release: Release }>;
  ProjectReplacedEvent: Payload<{ outcome: string }, { failedCount: number; durationMs: number; applied: object }>;
}
