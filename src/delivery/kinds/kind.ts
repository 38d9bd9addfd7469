import type { EventRecord } from '../../log/event-record.js';
import type { Post } from '../connection.js';
import type { Problem, Reply } from '../outcome.js';
import type { Credentials } from '../vault.js';

export interface Message {
  /** The same whenever this event is sent, and never chosen by a user. */
  id: string;
  record: EventRecord;
}

export type Batch<Item> = readonly [Item, ...Item[]];

export interface Target extends Credentials {
  id: string;
  url: URL;
}

/** All that differs between kinds of destination. A new one is a file like its neighbours and a line in kinds.ts. */
export interface Kind {
  description: string;
  /** The most events in one request. */
  batchEvents: number;
  needsToken: boolean;
  /** Whether it gets a signing secret. */
  signs: boolean;
  /** Completes a URL that has no path. */
  defaultPath: string;
  request(messages: Batch<Message>, target: Target): Post;
  /** Undefined if the receiver took every event. */
  judge(reply: Reply): Problem | undefined;
}
