import { keepSubscribed, type Subscriber } from '../api/subscription.js';
import {
  type AuditEventFilter,
  type EventPageFragment,
  type EventRowFragment,
  EventsDocument,
  type EventsQueryVariables,
  NewEventsDocument,
  OwnEventsDocument,
  OwnNewEventsDocument,
} from '../generated/operations.js';
import type { Session } from '../session/session.js';

export type Row = EventRowFragment;

export interface Selection {
  filter: AuditEventFilter;
  /** Whether rows come with `data`. */
  payload?: boolean;
}

export async function readPage(
  { api, ownOnly, names }: Session,
  variables: EventsQueryVariables,
  signal: AbortSignal,
): Promise<EventPageFragment> {
  const { page } = await api.request(ownOnly ? OwnEventsDocument : EventsDocument, variables, signal);
  for (const event of page.nodes) names.learnFrom(event);
  return page;
}

/** Hands on every matching event after `afterSequence` once, across reconnects, until the result is called. */
export function followEvents(
  { api, ownOnly, names }: Session,
  selection: Selection,
  afterSequence: number,
  listener: Omit<Subscriber<Row, never>, 'variables'>,
): () => void {
  let position = afterSequence;
  return keepSubscribed(api, ownOnly ? OwnNewEventsDocument : NewEventsDocument, {
    ...listener,
    variables: () => ({ ...selection, afterSequence: position }),
    onData({ event }) {
      position = event.sequence;
      names.learnFrom(event);
      listener.onData(event);
    },
  });
}
