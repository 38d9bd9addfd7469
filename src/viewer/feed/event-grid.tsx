import { useVirtualizer } from '@tanstack/react-virtual';
import { ArrowUp } from 'lucide-react';
import { type KeyboardEvent, type ReactNode, useEffect, useRef, useState } from 'react';
import { closeEvent, openEvent } from '../detail/open-event.js';
import { useLocation } from '../shell/location.js';
import { Loading } from '../ui/notice.js';
import { useShortcuts } from '../ui/shortcuts.js';
import { useUtc } from '../ui/time-zone.js';
import { counted } from '../ui/wording.js';
import type { Column } from './event-cells.js';
import type { Row } from './event-source.js';
import type { Feed, FeedState } from './feed.js';
import { GridRow } from './grid-row.js';
import { usePointing, useRowHeight } from './reading.js';

interface Props {
  label: string;
  columns: Column[];
  feed: Feed;
  state: FeedState;
  rows: Row[];
}

const LOAD_AHEAD_ROWS = 60;
const HEADER_PX = 30;
const STEPS: Record<string, number> = {
  ArrowDown: 1,
  ArrowUp: -1,
  PageDown: 15,
  PageUp: -15,
  Home: -Infinity,
  End: Infinity,
};

/** Only the rows in sight are in the document. */
export function EventGrid({ label, columns, feed, state, rows }: Props): ReactNode {
  const openId = useLocation().get('event');
  const [cursorId, setCursorId] = useState<string | null>(null);
  const scroller = useRef<HTMLTableElement>(null);
  const rowHeight = useRowHeight();
  const utc = useUtc();
  const virtual = useVirtualizer({
    count: rows.length,
    getScrollElement: () => scroller.current,
    estimateSize: () => rowHeight,
    initialOffset: feed.scrollTop,
    overscan: 10,
    scrollPaddingEnd: HEADER_PX,
  });
  useEffect(() => virtual.measure(), [virtual, rowHeight]);
  const items = virtual.getVirtualItems();

  const [pointing, pointerHandlers] = usePointing();
  const [scrolled, setScrolled] = useState(feed.scrollTop > 0);
  const activeId = openId ?? cursorId;
  const reading = scrolled || pointing || activeId !== null;
  useEffect(() => feed.hold(reading), [feed, reading]);

  // A list that opens around an event starts at that event.
  const [startIndex] = useState(() => (scrolled ? -1 : rows.findIndex(({ id }) => id === openId)));
  useEffect(() => {
    if (startIndex >= 0) virtual.scrollToIndex(startIndex, { align: 'center' });
  }, [virtual, startIndex]);

  const lastIndex = items.at(-1)?.index ?? 0;
  useEffect(() => {
    if (state.hasMore && !state.pageError && lastIndex >= rows.length - LOAD_AHEAD_ROWS) void feed.loadMore();
  }, [feed, rows, lastIndex, state.hasMore, state.pageError]);

  // Closing the panel returns the keyboard to the list.
  useEffect(() => {
    if (openId === null) return;
    return () => {
      if (document.activeElement === document.body) scroller.current?.focus();
    };
  }, [openId]);

  function move(step: number): void {
    const from = rows.findIndex(({ id }) => id === activeId);
    const start = from < 0 ? (virtual.range?.startIndex ?? 0) - Math.sign(step) : from;
    const index = Math.max(0, Math.min(rows.length - 1, start + step));
    const row = rows[index];
    if (!row) return;
    setCursorId(row.id);
    if (openId !== null) openEvent(row.id, 'replaceState');
    virtual.scrollToIndex(index);
    scroller.current?.focus();
  }
  function showNewest(): void {
    feed.showWaiting();
    scroller.current?.scrollTo({ top: 0 });
    setCursorId(null);
  }
  function onKeyDown(event: KeyboardEvent): void {
    const step = STEPS[event.key];
    if (step) move(step);
    else if (event.key === 'Enter' && activeId !== null && event.target === scroller.current) openEvent(activeId);
    else if (event.key === 'Escape') (openId === null ? () => setCursorId(null) : closeEvent)();
    else return;
    event.preventDefault();
  }
  useShortcuts({ j: () => move(1), k: () => move(-1), n: showNewest });

  const activeItem = items.find(({ index }) => rows[index]?.id === activeId);
  return (
    <div className="feed">
      {state.waiting > 0 && reading && (
        <button type="button" className="button primary waiting" onClick={showNewest}>
          <ArrowUp />
          {state.connection === 'paused' && 'At least '}
          {counted(state.waiting, 'new event')}
        </button>
      )}
      <table
        ref={scroller}
        className={`grid ${label.toLowerCase()}`}
        // biome-ignore lint/a11y/noNoninteractiveElementToInteractiveRole: ARIA's grid pattern is built on a table
        role="grid"
        tabIndex={0}
        aria-label={label}
        aria-rowcount={state.hasMore ? -1 : rows.length + 1}
        aria-activedescendant={activeItem && `row-${activeItem.index}`}
        onKeyDown={onKeyDown}
        onScroll={({ currentTarget }) => {
          feed.scrollTop = currentTarget.scrollTop;
          setScrolled(feed.scrollTop > 0);
        }}
        onBlur={() => setCursorId(null)}
        {...pointerHandlers}
      >
        <thead>
          <tr aria-rowindex={1}>
            {columns.map((column) => (
              <th key={column.id} className={column.id} scope="col">
                <span>{utc && column.id === 'time' ? `${column.label} (UTC)` : column.label}</span>
              </th>
            ))}
          </tr>
        </thead>
        <tbody style={{ height: virtual.getTotalSize() }}>
          {items.map(({ index, start, size }) => {
            const event = rows[index];
            if (!event) return null;
            const marks = { active: event.id === activeId, fresh: event.sequence > state.pagedUpTo };
            return <GridRow key={`${utc} ${event.id}`} {...{ event, columns, index, start, size, ...marks }} />;
          })}
        </tbody>
        <tfoot>
          <tr aria-rowindex={rows.length + 2}>
            <td>
              <FeedEnd feed={feed} state={state} />
            </td>
          </tr>
        </tfoot>
      </table>
    </div>
  );
}

function FeedEnd({ feed, state }: Pick<Props, 'feed' | 'state'>): ReactNode {
  if (!state.pageError) return state.hasMore ? <Loading label="Loading older events" /> : 'Nothing older';
  return (
    <>
      <span role="alert">{state.pageError.message}</span>
      <button type="button" className="button" onClick={() => feed.loadMore()}>
        Try again
      </button>
    </>
  );
}
