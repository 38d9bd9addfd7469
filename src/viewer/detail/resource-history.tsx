import { type ReactNode, useCallback, useMemo } from 'react';
import { useLoaded } from '../api/use-loaded.js';
import { type Row, readPage } from '../feed/event-source.js';
import { StatusIcon } from '../feed/icons.js';
import { useSession } from '../session/session.js';
import { Link } from '../shell/link.js';
import { changed, elsewhere, useLocation } from '../shell/location.js';
import { Banner, Loading } from '../ui/notice.js';
import { formatTime } from '../ui/time.js';
import { visible } from '../ui/wording.js';
import { Section } from './section.js';

const SHOWN = 10;

interface Props {
  eventId: string;
  resourceId: string;
  resourceType: string | null;
}

export function ResourceHistory({ eventId, resourceId, resourceType }: Props): ReactNode {
  const session = useSession();
  const here = useLocation();
  const filter = useMemo(
    () => ({ resourceId: [resourceId], resourceType: resourceType === null ? [] : [resourceType] }),
    [resourceId, resourceType],
  );
  const { value, error } = useLoaded(
    useCallback((signal) => readPage(session, { filter, first: SHOWN }, signal), [session, filter]),
  );
  const all = (
    <Link className="link" to={elsewhere(here, { ...filter, event: eventId })}>
      Show all
    </Link>
  );
  return (
    <Section title="History of this resource" tools={all}>
      {error ? <Banner tone="danger">{error.message}</Banner> : !value && <Loading label="Loading the history" />}
      {value && <Timeline events={value.nodes} currentId={eventId} />}
    </Section>
  );
}

type Entry = Pick<Row, 'id' | 'action' | 'status' | 'summary' | 'created' | 'userEmail' | 'userName' | 'userId'>;

export function Timeline({ events, currentId }: { events: Entry[]; currentId?: string }): ReactNode {
  const here = useLocation();
  return (
    <ol className="timeline">
      {events.map((event) => (
        <li key={event.id}>
          <Link className="menu-item" to={changed(here, { event: event.id })} aria-current={event.id === currentId}>
            <StatusIcon status={event.status} action={event.action} />
            <span className="stack grow">
              <span className="clip">{visible(event.summary)}</span>
              <small className="clip">{visible(event.userEmail ?? event.userName ?? event.userId ?? '')}</small>
            </span>
            <time dateTime={event.created}>{formatTime(event.created, 'second')}</time>
          </Link>
        </li>
      ))}
    </ol>
  );
}
