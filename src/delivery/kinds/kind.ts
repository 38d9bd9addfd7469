import type { Database } from '../../db/database.js';
import type { Settings } from '../../foundation/settings.js';
import type { Checkpoint } from '../../integrity/checkpoint.js';
import type { EventRecord } from '../../log/event-record.js';
import type { StoredEvent } from '../../log/stored-event.js';
import type { Problem, Reply } from '../outcome.js';
import type { Credentials } from '../vault.js';

export interface Message {
  /** The same whenever this event is sent, and never chosen by a user. */
  id: string;
  record: EventRecord;
  /** Absent for a test or a checkpoint, which are in no log. */
  event?: StoredEvent;
  checkpoint?: Checkpoint;
}

export type Batch<Item> = readonly [Item, ...Item[]];

export interface Target extends Credentials {
  id: string;
  platformId: string;
  url: URL;
  batchSize: number | null;
  certificateSha256: string | null;
  /** Whether it gets every event. */
  unfiltered: boolean;
}

export interface Attempt {
  /** Undefined if the receiver took everything. */
  problem: Problem | undefined;
  reply?: Reply;
}

/** The way to one receiver, for one batch at a time. It may throw a `DeliveryError`. */
export interface Channel {
  /** `after` is the position that the batch continues from, if it does. */
  send(messages: Batch<Message>, after?: number): Promise<Attempt>;
  /** Fails the batch in flight. */
  close(): void;
}

export interface ChannelParts {
  database: Database;
  settings: Settings;
}

export interface Address {
  url: string;
  /** The part of the URL that is a credential. It is kept as the token. */
  secret?: string;
}

/** All that differs between kinds of destination. A new one is a file like its neighbours and a line in kinds.ts. */
export interface Kind {
  description: string;
  /** The most events in one request. */
  batchEvents: number;
  /** Set if an admin can choose a `batchSize`, up to this. */
  maxBatchSize?: number;
  /** Set if events gather between sends. */
  interval?: { defaultSeconds: number; maxSeconds: number };
  /** People read it: it takes alerts by default, keeps its interval however much waits, and takes no checkpoints. */
  forPeople?: boolean;
  /** It is a copy of the log: a checkpoint follows every batch. */
  isCopy?: boolean;
  token: 'required' | 'optional' | 'none' | 'in the URL';
  checkToken?(token: string): void;
  /** Whether it gets a signing secret. */
  signs?: boolean;
  /** Refuses early what is sure to fail, without repeating the text. The address rule is enforced on connecting. */
  address(text: string, settings: Settings): Address;
  open(target: Target, parts: ChannelParts): Channel;
}
