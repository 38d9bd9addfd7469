import { useEffect, useMemo } from 'react';
import type { AuditEventFilter } from '../generated/operations.js';
import { useSession } from '../session/session.js';
import { useStore } from '../ui/store.js';
import { Feed, type FeedState } from './feed.js';

export function useFeed(filter: AuditEventFilter, payload = false): [Feed, FeedState] {
  const session = useSession();
  const feed = useMemo(() => new Feed(session, { filter, payload }), [session, filter, payload]);
  useEffect(() => {
    void feed.open();
    return () => feed.close();
  }, [feed]);
  return [feed, useStore(feed.state)];
}
