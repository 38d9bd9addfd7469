import { ClockAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import { formatDuration, HOUR_MS, MINUTE_MS } from '../ui/time.js';
import type { Row } from './event-source.js';

type Times = Pick<Row, 'created' | 'received' | 'imported'>;

/** Retries and queues delay an honest event, but only a wrong clock dates one ahead. */
const LATE_MS = HOUR_MS;
const AHEAD_MS = 5 * MINUTE_MS;

/** The sender chooses `created`, so a date far from the service's own `received` deserves a look. An import is late by nature. */
export function arrivalGap({ created, received, imported }: Times): string | undefined {
  const delayMs = Date.parse(received) - Date.parse(created);
  if (delayMs < -AHEAD_MS) return `Dated ${formatDuration(-delayMs / 1000)} after it arrived`;
  return delayMs > LATE_MS && !imported ? `Dated ${formatDuration(delayMs / 1000)} before it arrived` : undefined;
}

export function ArrivalMark(times: Times): ReactNode {
  const gap = arrivalGap(times);
  return (
    gap && (
      <ClockAlert className="arrival" role="img" aria-label={gap}>
        <title>{gap}</title>
      </ClockAlert>
    )
  );
}
