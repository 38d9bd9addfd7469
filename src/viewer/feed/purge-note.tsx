import { type ReactNode, useCallback } from 'react';
import { useLoaded } from '../api/use-loaded.js';
import type { Filter } from '../filters/filter.js';
import { spanOf } from '../filters/period.js';
import { LastPurgeDocument } from '../generated/operations.js';
import { useSession } from '../session/session.js';
import { Banner } from '../ui/notice.js';
import { formatTime } from '../ui/time.js';

/** Says so if the filter reaches back to where retention has removed events, since finding none then proves nothing. */
export function PurgeNote({ filter }: { filter: Filter }): ReactNode {
  const { api } = useSession();
  const { value } = useLoaded(useCallback((signal) => api.request(LastPurgeDocument, {}, signal), [api]));
  const cutoff = value?.purgedBefore;
  if (!cutoff || spanOf(filter)[0] >= Date.parse(cutoff)) return null;
  return (
    <Banner tone="warning">
      Events from before {formatTime(cutoff, 'minute')} have been purged, and can no longer be found.
    </Banner>
  );
}
