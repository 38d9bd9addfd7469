import type { ReactNode } from 'react';
import { EARLIEST_TIME, LATEST_TIME } from '../../catalog/time.js';
import { valueText } from '../filters/query-text.js';
import type { EventDetailFragment } from '../generated/operations.js';
import { Link } from '../shell/link.js';
import { type Changes, elsewhere, useLocation } from '../shell/location.js';
import { MINUTE_MS } from '../ui/time.js';

const AROUND_MS = 5 * MINUTE_MS;

/** Each link starts a new filter, since the present one would hide the very events that it is after. */
export function Related({ event }: { event: EventDetailFragment }): ReactNode {
  const here = useLocation();
  const link = (label: string, filter: Changes) => (
    <Link className="button" to={elsewhere(here, { ...filter, event: event.id })}>
      {label}
    </Link>
  );
  const shifted = (ms: number) =>
    new Date(Math.min(LATEST_TIME, Math.max(EARLIEST_TIME, Date.parse(event.created) + ms))).toISOString();
  // A refused sign-in often has only the email address.
  const names = [event.userId, event.userEmail ?? (event.userId ? null : event.userName)];
  const actor = names.flatMap((name) => (name ? `actor:${valueText(name)}` : [])).join(' OR ');
  return (
    <nav className="actions related" aria-label="Related events">
      {link('Around this time', { createdAfter: shifted(-AROUND_MS), createdBefore: shifted(AROUND_MS) })}
      {actor && link('Same actor', { query: actor })}
      {event.requestId && link('Same request', { query: `request:${valueText(event.requestId)}` })}
    </nav>
  );
}
