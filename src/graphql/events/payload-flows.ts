import { at } from '../../catalog/payload-values.js';
import { flowResource } from '../../catalog/shapes.js';
import { builder } from '../builder.js';
import { asRecord, json, quantity, reference, required, text, time } from './payload-fields.js';

/** Older payloads name the flow only through its version, so the id comes from either. */
export function flowOf(data: unknown): object {
  return { ...asRecord(at(data, 'flow')), id: flowResource.id(data) };
}

export const Flow = builder.objectRef<unknown>('Flow').implement({
  description: 'A flow, as the payload describes it.',
  fields: (t) => ({
    id: t.id(required('id', 'The id of the flow.')),
    externalId: t.string(text('externalId', 'The id that other systems know the flow by.')),
    created: t.field(time('created', 'When the flow was created.')),
    updated: t.field(time('updated', 'When the flow last changed.')),
  }),
});

export const FlowVersion = builder.objectRef<unknown>('FlowVersion').implement({
  description: 'One version of a flow, as the payload describes it.',
  fields: (t) => ({
    id: t.id(reference('id', 'The id of the version.')),
    flowId: t.id(reference('flowId', 'The flow that the version belongs to.')),
    displayName: t.string(text('displayName', 'The name of the flow in this version.')),
    created: t.field(time('created', 'When the version was created.')),
    updated: t.field(time('updated', 'When the version last changed.')),
  }),
});

export const FlowOperation = builder.objectRef<unknown>('FlowOperation').implement({
  description: 'An edit to a flow.',
  fields: (t) => ({
    type: t.string(required('type', 'The kind of edit, such as ADD_ACTION or CHANGE_NAME. New kinds may appear.')),
    request: t.field(json('request', 'The arguments of the edit, which depend on its type.')),
  }),
});

export const FlowRun = builder.objectRef<unknown>('FlowRun').implement({
  description: 'One run of a flow, as it stood at the time of the event.',
  fields: (t) => ({
    id: t.id(required('id', 'The id of the run.')),
    flowId: t.id(reference('flowId', 'The flow that ran.')),
    flowVersionId: t.id(reference('flowVersionId', 'The version of the flow that ran.')),
    flowDisplayName: t.string(text('flowDisplayName', 'The name of the flow.')),
    environment: t.string(text('environment', 'Where it ran, such as PRODUCTION. New values may appear.')),
    status: t.string(text('status', 'The state of the run, such as RUNNING or FAILED. New values may appear.')),
    startTime: t.field(time('startTime', 'When the run started.')),
    finishTime: t.field(time('finishTime', 'When the run ended.')),
    duration: t.float(quantity('duration', 'How long the run took, in milliseconds.')),
    triggeredBy: t.field(json('triggeredBy', 'A user id, or an object that describes the trigger.')),
    stepNameToTest: t.string(text('stepNameToTest', 'The step under test, when the run tests only one.')),
  }),
});
