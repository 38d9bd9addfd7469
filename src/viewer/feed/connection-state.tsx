import type { ReactNode } from 'react';
import type { Connection, FeedState } from './feed.js';

const WORDS: Record<Connection, [label: string, hint: string]> = {
  connecting: ['Connecting', 'Opening the live connection'],
  live: ['Live', 'New events that match the filter appear as they are recorded'],
  reconnecting: ['Reconnecting', 'The connection is lost. Events recorded meanwhile appear once it is back'],
  paused: ['Paused', 'Many new events are waiting. Show them to go on'],
  off: ['Offline', 'No new events are coming'],
};

export function ConnectionState({ connection, error }: FeedState): ReactNode {
  // "Offline" would blame the network for a mistake in the filter.
  if (error?.code === 'BAD_USER_INPUT') return null;
  const [label, hint] = WORDS[connection];
  return (
    <span className={`connection ${connection}`} role="status" aria-label="Connection" title={hint}>
      {label}
    </span>
  );
}
