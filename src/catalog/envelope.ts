// An event's impersonator and targets are objects in the API and in files. The log holds them as separate fields, because
// their ids outlive an erasure and their names do not.

export const MAX_TARGETS = 100;

export interface Person {
  id: string;
  email: string | null;
  name: string | null;
}

export interface Target {
  type: string;
  id: string;
  name: string | null;
}

export interface Envelope {
  actorType: string | null;
  impersonator: Person | null;
  targets: Target[];
  requestId: string | null;
}

/** An event with any of these has a version 2 leaf. The lists have one item per target, and are never empty. */
export interface EnvelopeFacts {
  actorType: string | null;
  impersonatorId: string | null;
  requestId: string | null;
  targetIds: string[] | null;
  targetTypes: string[] | null;
}

export interface EnvelopeDetails {
  impersonatorEmail: string | null;
  impersonatorName: string | null;
  /** Null unless a target has a name. */
  targetNames: (string | null)[] | null;
}

export type FlatEnvelope = EnvelopeFacts & EnvelopeDetails;

export function flatEnvelope({ actorType, impersonator, targets, requestId }: Envelope): FlatEnvelope {
  const hasTargets = targets.length > 0;
  return {
    actorType,
    requestId,
    impersonatorId: impersonator?.id ?? null,
    impersonatorEmail: impersonator?.email ?? null,
    impersonatorName: impersonator?.name ?? null,
    targetTypes: hasTargets ? targets.map(({ type }) => type) : null,
    targetIds: hasTargets ? targets.map(({ id }) => id) : null,
    targetNames: hasTargets ? namesOrNull(targets.map(({ name }) => name)) : null,
  };
}

export function namesOrNull(names: (string | null)[]): EnvelopeDetails['targetNames'] {
  return names.some((name) => name !== null) ? names : null;
}

export function envelopeOf(event: FlatEnvelope): Envelope {
  const { actorType, requestId } = event;
  return { actorType, impersonator: impersonatorOf(event), targets: targetsOf(event), requestId };
}

export function impersonatorOf({ impersonatorId, impersonatorEmail, impersonatorName }: FlatEnvelope): Person | null {
  return impersonatorId === null ? null : { id: impersonatorId, email: impersonatorEmail, name: impersonatorName };
}

export function targetsOf({ targetTypes, targetIds, targetNames }: FlatEnvelope): Target[] {
  return targetIds?.map((id, at) => ({ type: targetTypes?.[at] ?? '', id, name: targetNames?.[at] ?? null })) ?? [];
}
