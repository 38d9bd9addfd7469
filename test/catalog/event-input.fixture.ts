// Compiled by event-input.test.ts and never run.
import { ApplicationEventName } from '../../src/catalog/actions.js';
import type { ApplicationEvent, EventInput, EventPayload } from '../../src/catalog/event-input.js';

declare function record<Action extends string>(event: EventInput<Action>): void;

interface FolderRow {
  id: string;
  displayName: string;
  created: Date;
  position: number;
}
declare const folder: FolderRow;
declare const anyAction: string;
declare const anyEvent: ApplicationEvent;
declare const folderAction: 'folder.created' | 'folder.deleted';

record({ action: 'folder.created', data: { folder }, created: new Date(), userId: null });
record({ action: ApplicationEventName.FLOW_CREATED, data: { flow: { id: 'f1', steps: [] }, origin: 'import' } });
record({ action: folderAction, data: { folder } });
record({ action: 'user.signed.in' });
record({ action: 'user.signed.in', data: { success: false, attempts: 3 } });
record({ action: 'invoice.paid', data: [1, 2] });
record({ action: 'invoice.paid' });
record({ action: anyAction, data: folder });
record(anyEvent);

export const batch: EventInput[] = [anyEvent, { action: 'invoice.paid' }];
export const payload: EventPayload<'folder.updated'> = { folder };
export const runId: string | null = anyEvent.action === 'flow.run.started' ? anyEvent.data.flowRun.id : null;

// @ts-expect-error: the payload belongs to another action
record({ action: 'flow.created', data: { folder } });
// @ts-expect-error: the payload is missing
record({ action: 'flow.created' });
// @ts-expect-error: a required field is missing
record({ action: 'flow.run.started', data: { flowRun: { status: 'RUNNING' } } });
// @ts-expect-error: an optional field has the wrong type
record({ action: 'folder.created', data: { folder: { id: 'd1', displayName: 7 } } });
// @ts-expect-error: the user is not a record
record({ action: 'user.signed.in', data: { user: 'mara' } });
// @ts-expect-error: no such status
record({ action: 'invoice.paid', status: 'OK' });
// @ts-expect-error: no such envelope field
record({ action: 'invoice.paid', userID: 'u1' });
