import { type ReactNode, useCallback, useMemo, useState } from 'react';
import { useLoaded } from '../api/use-loaded.js';
import { Timeline } from '../detail/resource-history.js';
import { Fact, Section } from '../detail/section.js';
import { FilterValue, type ValueField } from '../filters/filter-value.js';
import { EventRowByIdDocument } from '../generated/operations.js';
import { useSession } from '../session/session.js';
import { Link } from '../shell/link.js';
import { elsewhere, useLocation } from '../shell/location.js';
import { Banner, Loading } from '../ui/notice.js';
import { formatRange, HOUR_MS } from '../ui/time.js';
import { counted } from '../ui/wording.js';
import { alertOf } from './alert.js';

const FIRST_SHOWN = 12;
const GROUP_FIELDS = new Map<string, ValueField>([
  ['user', 'actor'],
  ['ip', 'ip'],
]);

/** What an alert found, and the events that it names. */
export function AlertEvidence({ data }: { data: unknown }): ReactNode {
  const { api } = useSession();
  const here = useLocation();
  const { group, count, from, to, eventIds } = useMemo(() => alertOf(data), [data]);
  const [shown, setShown] = useState(FIRST_SHOWN);
  const { value, error } = useLoaded(
    useCallback(
      (signal) => Promise.all(eventIds.slice(0, shown).map((id) => api.request(EventRowByIdDocument, { id }, signal))),
      [api, eventIds, shown],
    ),
  );
  const events = value?.flatMap(({ auditEvent }) => auditEvent ?? []);
  const purged = (value?.length ?? 0) - (events?.length ?? 0);
  const [createdAfter, createdBefore] = [shifted(from, -HOUR_MS), shifted(to, HOUR_MS)];
  const around = createdAfter && createdBefore && (
    <Link className="link" to={elsewhere(here, { createdAfter, createdBefore })}>
      All events around this time
    </Link>
  );

  return (
    <Section title="Events behind this alert" tools={around}>
      <dl className="facts">
        {group.map(({ field, text }) => (
          <Fact key={field} name={field}>
            <FilterValue field={GROUP_FIELDS.get(field) ?? 'text'} value={text} />
          </Fact>
        ))}
        <Fact name="Counted">{count && from && to && `${counted(count, 'event')}, ${formatRange(from, to)}`}</Fact>
      </dl>
      {error ? <Banner tone="danger">{error.message}</Banner> : !events && <Loading label="Loading the events" />}
      {events && <Timeline events={events} />}
      {purged > 0 && <small>{counted(purged, 'event')} no longer in the log.</small>}
      {eventIds.length > shown && (
        <button type="button" className="link" onClick={() => setShown(shown * 3)}>
          Show more of {eventIds.length}
        </button>
      )}
    </Section>
  );
}

function shifted(time: string | null, ms: number): string | null {
  // toJSON gives null for an invalid date, where toISOString would throw.
  return new Date(Date.parse(time ?? '') + ms).toJSON();
}
