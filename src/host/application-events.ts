import type { IncomingMessage } from 'node:http';
import type { EventInput } from '../catalog/event-input.js';

/** Records without making the caller wait or handle errors. */
export interface ApplicationEvents {
  /** Something a user did. The address and user agent are taken from `request`, if it is given. */
  userEvent<Action extends string>(event: EventInput<Action>, request?: IncomingMessage): void;
  /** Something a background worker did. */
  workerEvent<Action extends string>(event: EventInput<Action>): void;
  /** Resolves once every event sent so far is stored or reported. */
  flush(): Promise<void>;
}

/** Told of each event that was not stored. `error.code` says why. */
export type FailureListener = (error: Error & { code: string }, event: unknown) => void;
