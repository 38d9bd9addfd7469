import { type KeyboardEvent, type PointerEvent, type ReactNode, useState } from 'react';
import { showPeriod } from '../filters/filter.js';
import { DAY_MS, formatRange, formatTime } from '../ui/time.js';
import { wallClock } from '../ui/time-zone.js';
import { counted, formatNumber } from '../ui/wording.js';
import type { Bar } from './fine-bars.js';

const MOST_TICKS = 8;
const TICK_SECONDS = [1, 5, 10, 30, ...[1, 5, 10, 30, 60, 180, 360, 720].map((minutes) => minutes * 60)];
const STEPS: Record<string, number> = { ArrowLeft: -1, ArrowRight: 1 };

export function BarChart({ bars }: { bars: Bar[] }): ReactNode {
  const [cursor, setCursor] = useState<number>();
  // Where a drag, or a selection with Shift, began.
  const [anchor, setAnchor] = useState<number>();
  const tallest = Math.max(1, ...bars.map(({ count }) => count));
  const clamp = (index: number) => Math.max(0, Math.min(bars.length - 1, index));
  const percent = (index: number) => `${(100 * index) / bars.length}%`;
  const ends = [cursor ?? bars.length - 1, anchor ?? cursor ?? bars.length - 1].map(clamp);
  const [low, high] = [Math.min(...ends), Math.max(...ends)];
  const chosen = bars.slice(low, high + 1).reduce((sum, { end, count, failures }) => ({
    start: sum.start,
    end,
    count: sum.count + count,
    failures: sum.failures + failures,
  }));
  const span = formatRange(chosen.start, chosen.end - 1);
  const amount = `${counted(chosen.count, 'event')}${chosen.failures ? `, ${formatNumber(chosen.failures)} failed` : ''}`;

  function indexAt({ clientX, currentTarget }: PointerEvent): number {
    const { left, width } = currentTarget.getBoundingClientRect();
    return clamp(Math.floor(((clientX - left) / width) * bars.length));
  }
  function reset(): void {
    setAnchor(undefined);
    setCursor(undefined);
  }
  function narrow(): void {
    // A selection that reaches the present stays open, so that live events still match.
    const end = chosen.end > Date.now() ? null : new Date(chosen.end - 1).toISOString();
    showPeriod(new Date(chosen.start).toISOString(), end);
    reset();
  }
  function onKeyDown(event: KeyboardEvent): void {
    const step = STEPS[event.key];
    if (step) {
      setAnchor(event.shiftKey ? (anchor ?? cursor ?? bars.length - 1) : undefined);
      setCursor(clamp((cursor ?? bars.length) + step));
    }
    if (event.key === 'Enter') narrow();
    if (event.key === 'Escape') reset();
  }

  return (
    <div
      className="chart"
      role="slider"
      tabIndex={0}
      aria-label="Period. Shift extends the selection and Enter applies it"
      aria-valuemin={0}
      aria-valuemax={bars.length - 1}
      aria-valuenow={high}
      aria-valuetext={`${span}: ${amount}`}
      onKeyDown={onKeyDown}
      onBlur={reset}
      onPointerDown={(event) => {
        if (event.button !== 0) return;
        event.currentTarget.setPointerCapture(event.pointerId);
        setAnchor(indexAt(event));
        setCursor(indexAt(event));
      }}
      onPointerMove={(event) => setCursor(indexAt(event))}
      onPointerUp={() => anchor === undefined || narrow()}
      onPointerLeave={reset}
      onPointerCancel={reset}
    >
      <div className="bars">
        {bars.map(({ start, count, failures }) => (
          <span key={start}>
            {count > 0 && (
              <span className="bar" style={{ height: `${(100 * count) / tallest}%` }}>
                {failures > 0 && <span style={{ height: `${(100 * failures) / count}%` }} />}
              </span>
            )}
          </span>
        ))}
      </div>
      {ticksOf(bars).map(({ index, label }) => (
        <small key={index} className="tick" style={{ left: percent(index) }}>
          {label}
        </small>
      ))}
      {cursor !== undefined && (
        <>
          <span className="brush" style={{ left: percent(low), width: percent(high - low + 1) }} />
          <span
            className="tooltip"
            style={low < bars.length / 2 ? { left: percent(low) } : { right: percent(bars.length - high - 1) }}
          >
            <strong>{amount}</strong> {span}
          </span>
        </>
      )}
    </div>
  );
}

/** At the finest round times of the shown zone that leave few enough, and else at every few midnights. */
function ticksOf(bars: Bar[]): { index: number; label: string }[] {
  const secondOfDay = (time: number) => (((wallClock(time).getTime() % DAY_MS) + DAY_MS) % DAY_MS) / 1000;
  const candidates = bars
    .map(({ start }, index) => ({ index, start, second: secondOfDay(start) }))
    // The first bar may start at any time, and the last few labels would run past the edge.
    .filter(({ index }) => index > 0 && index < bars.length * 0.95);
  const multiplesOf = (step: number) => candidates.filter(({ second }) => second % step === 0);
  const step = TICK_SECONDS.find((seconds) => multiplesOf(seconds).length <= MOST_TICKS) ?? DAY_MS / 1000;
  const round = multiplesOf(step);
  const every = Math.ceil(round.length / MOST_TICKS);
  const style = round.some(({ second }) => second % 60 !== 0) ? 'clockSecond' : 'clock';
  return round
    .filter((_, position) => position % every === 0)
    .map(({ index, start, second }) => ({ index, label: formatTime(start, second === 0 ? 'day' : style) }));
}
