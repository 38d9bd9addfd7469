import { useEffect, useMemo } from 'react';
import { filterParameters } from '../filters/filter.js';
import type { AuditEventFilter } from '../generated/operations.js';
import { type Session, useSession } from '../session/session.js';
import { isReturn, useLocation } from '../shell/location.js';
import { useStore } from '../ui/store.js';
import { Feed, type FeedState } from './feed.js';

const MOST_KEPT = 10;

/** The latest feeds, by page and filter. Back finds its rows here, however far they were scrolled. */
const kept = new WeakMap<Session, Map<string, Feed>>();

/** The feed of the URL's filter, which is `filter`. As that one's period moves on, rows that it leaves behind go. */
export function useFeed(filter: AuditEventFilter, payload = false): [Feed, FeedState] {
  const session = useSession();
  const here = useLocation();
  const key = `${here.get('page')} ${filterParameters(here)}`;
  const feed = useMemo(() => {
    const earlier = isReturn(here) ? kept.get(session)?.get(key) : undefined;
    return earlier?.scrollTop ? earlier : new Feed(session, { filter, payload });
  }, [session, key, payload]);

  useEffect(() => {
    const others = [...(kept.get(session) ?? [])].filter(([other]) => other !== key);
    kept.set(session, new Map([...others.slice(1 - MOST_KEPT), [key, feed]]));
    if (feed.scrollTop > 0) feed.resume();
    else void feed.open();
    return () => feed.close();
  }, [session, key, feed]);

  const state = useStore(feed.state);
  return [feed, useMemo(() => since(state, filter.createdAfter), [state, filter.createdAfter])];
}

function since(state: FeedState, start: string | null | undefined): FeedState {
  const end = start ? (state.rows?.findIndex(({ created }) => created < start) ?? -1) : -1;
  return end < 0 ? state : { ...state, rows: state.rows?.slice(0, end), hasMore: false };
}
