import { CalendarDays, Check, ChevronDown, X } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { changeLocation, useLocation } from '../shell/location.js';
import { Field } from '../ui/field.js';
import { IconButton } from '../ui/icon-button.js';
import { Popover } from '../ui/popover.js';
import { formatRange, formatTime, MINUTE_MS, toLocalIso } from '../ui/time.js';
import { fromWallClock, shownZone } from '../ui/time-zone.js';
import { type Filter, showPeriod } from './filter.js';
import { describePeriod, PERIODS } from './period.js';

export function PeriodFacet({ filter }: { filter: Filter }): ReactNode {
  const period = useLocation().get('period');
  const chosen = period ? describePeriod(period) : describeRange(filter);
  const trigger = (
    <>
      <CalendarDays />
      {chosen ? <strong className="clip">{chosen}</strong> : 'All time'}
      {!chosen && <ChevronDown />}
    </>
  );
  return (
    <div className={chosen ? 'facet period active' : 'facet period'}>
      <Popover label="Choose the period" className="facet-button" trigger={trigger}>
        {(close) => (
          <div className="choices">
            <div className="choice-list">
              {PERIODS.map((id) => (
                <button
                  key={id}
                  type="button"
                  className="menu-item"
                  onClick={() => {
                    changeLocation({ period: id, createdAfter: null, createdBefore: null });
                    close();
                  }}
                >
                  <span className="grow">{describePeriod(id)}</span>
                  {id === period && <Check />}
                </button>
              ))}
            </div>
            <RangeForm filter={filter} onDone={close} />
          </div>
        )}
      </Popover>
      {chosen && <IconButton icon={X} label="Clear the period" onClick={() => showPeriod(null, null)} />}
    </div>
  );
}

function describeRange({ createdAfter, createdBefore }: Filter): string | undefined {
  if (createdAfter && createdBefore) return formatRange(createdAfter, createdBefore);
  const [from, until] = [createdAfter, createdBefore].map((time) => time && formatTime(time, 'minute'));
  return from ? `Since ${from}` : until ? `Until ${until}` : undefined;
}

function RangeForm({ filter, onDone }: { filter: Filter; onDone(): void }): ReactNode {
  const [from, setFrom] = useState(toLocalInput(filter.createdAfter));
  const [until, setUntil] = useState(toLocalInput(filter.createdBefore));
  const instant = (local: string, extraMs: number) => local && new Date(fromWallClock(local) + extraMs).toISOString();
  const latest = '9999-12-31T23:59';
  return (
    <form
      className="form range"
      onSubmit={(event) => {
        event.preventDefault();
        // The last minute counts in full.
        showPeriod(instant(from, 0), instant(until, MINUTE_MS - 1));
        onDone();
      }}
    >
      <Field label="From" type="datetime-local" max={latest} value={from} onChange={(e) => setFrom(e.target.value)} />
      <Field
        label="Until"
        hint={`Time zone: ${shownZone()}`}
        type="datetime-local"
        min={from}
        max={latest}
        value={until}
        onChange={(event) => setUntil(event.target.value)}
      />
      <button type="submit" className="button">
        Apply
      </button>
    </form>
  );
}

function toLocalInput(time: string | null | undefined): string {
  return time ? toLocalIso(new Date(time)) : '';
}
