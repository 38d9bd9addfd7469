import { FileQuestion, Link2, X } from 'lucide-react';
import { type ReactNode, useCallback } from 'react';
import { useLoaded } from '../api/use-loaded.js';
import type { Row } from '../feed/event-source.js';
import { type EventDetailFragment, EventDocument, OwnEventDocument } from '../generated/operations.js';
import { IS_FRAMED } from '../session/host.js';
import { type Session, useSession } from '../session/session.js';
import { useLocation } from '../shell/location.js';
import { CopyButton } from '../ui/copy-button.js';
import { IconButton } from '../ui/icon-button.js';
import { Loading, Notice, Problem } from '../ui/notice.js';
import { useShortcuts } from '../ui/shortcuts.js';
import { EventDetail } from './event-detail.js';
import { closeEvent } from './open-event.js';

/** Shows the event that the URL names, which need not be among `rows`. */
export function DetailPanel({ rows }: { rows: Row[] | undefined }): ReactNode {
  const id = useLocation().get('event');
  const { ownOnly } = useSession();
  if (id === null) return null;
  return <Panel id={id} created={ownOnly ? rows?.find((row) => row.id === id)?.created : undefined} />;
}

function Panel({ id, created }: { id: string; created?: string }): ReactNode {
  const session = useSession();
  const { value, stale, error, reload } = useLoaded(
    useCallback((signal) => loadEvent(session, id, created, signal), [session, id, created]),
  );
  useShortcuts({ Escape: closeEvent });
  return (
    <aside className="detail" aria-label="Event details" aria-busy={stale}>
      <div className="detail-bar">
        <span className="grow muted">Event {value && <span className="number">#{value.sequence}</span>}</span>
        {/* Outside its host's page, a frame's address leads only to our sign-in. */}
        {!IS_FRAMED && <CopyButton label="Copy a link to this event" text={() => location.href} icon={Link2} />}
        {value && <CopyButton label="Copy the event as JSON" text={() => JSON.stringify(value)} />}
        <IconButton icon={X} label="Close the details" onClick={closeEvent} />
      </div>
      {error && <Problem error={error} onRetry={reload} />}
      {value === undefined && !error && <Loading label="Loading the event" />}
      {value === null && (
        <Notice icon={FileQuestion} title="No such event">
          <p>It has been purged, or belongs to a log that this credential does not read.</p>
        </Notice>
      )}
      {value && <EventDetail key={value.id} event={value} />}
    </aside>
  );
}

async function loadEvent(
  { api, ownOnly }: Session,
  id: string,
  created: string | undefined,
  signal: AbortSignal,
): Promise<EventDetailFragment | null> {
  if (!ownOnly) return (await api.request(EventDocument, { id }, signal)).auditEvent;
  // `auditEvent` is for admins, but search covers ids.
  const filter = { search: id, createdAfter: created, createdBefore: created };
  const { myAuditEvents } = await api.request(OwnEventDocument, { filter }, signal);
  return myAuditEvents.nodes.find((event) => event.id === id) ?? null;
}
