import { type ReactNode, useCallback, useEffect, useRef } from 'react';
import { useLoaded } from '../api/use-loaded.js';
import type { Filter } from '../filters/filter.js';
import { useSession } from '../session/session.js';
import { formatTime } from '../ui/time.js';
import { useUtc } from '../ui/time-zone.js';
import { counted, formatNumber } from '../ui/wording.js';
import { BarChart } from './bar-chart.js';
import { loadChart } from './bars.js';

const SOONEST_REFRESH_MS = 1500;
/** A chart that is costly to count refreshes seldom: it takes a tenth of the time at most. */
const REST_FACTOR = 10;

/** Loads beside the feed, which never waits for it. */
export function Histogram({ filter, arrivals }: { filter: Filter; arrivals: number }): ReactNode {
  const session = useSession();
  const utc = useUtc();
  const latest = useRef(arrivals);
  latest.current = arrivals;
  const { value, stale, error, reload } = useLoaded(
    useCallback(
      async (signal) => ({ arrivals: latest.current, ...(await loadChart(session, filter, signal)) }),
      [session, filter, utc],
    ),
  );
  const behind = value !== undefined && !stale && value.arrivals !== arrivals;
  // After a failure, the next live event is the sign that another try may work.
  const failedAt = error && arrivals;
  useEffect(() => {
    if (!behind) return;
    const refresh = setTimeout(reload, Math.max(SOONEST_REFRESH_MS, value.tookMs * REST_FACTOR));
    return () => clearTimeout(refresh);
  }, [behind, failedAt, value, reload]);

  const sum = (part: 'count' | 'failures') => value?.bars.reduce((total, bar) => total + bar[part], 0) ?? 0;
  return (
    <section className="histogram" aria-label="Histogram" aria-busy={stale}>
      <div className="histogram-totals">
        {value && <strong>{counted(sum('count'), 'event')}</strong>}
        {value?.cutAt && <span>since {formatTime(value.cutAt, 'date')}</span>}
        {sum('failures') > 0 && <span className="legend">{formatNumber(sum('failures'))} failed</span>}
        {!value && !error && <span>Counting…</span>}
        {error && (
          <button type="button" className="value" onClick={reload}>
            The histogram could not be counted. Try again
          </button>
        )}
        <small>Drag to narrow the period</small>
      </div>
      {value && value.bars.length > 0 && <BarChart bars={value.bars} />}
    </section>
  );
}
