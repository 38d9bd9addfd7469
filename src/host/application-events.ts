import type { EventFields, EventInput } from '../catalog/event-input.js';
import type { RequestLike } from '../client/event-types.js';
import type { ActionContent, ActionOf, Schemas } from '../client/own-actions.js';

/** Records without making the caller wait or handle errors. */
export interface ApplicationEvents {
  /** Something a user did. The address, user agent and request id are taken from `request`, if it is given. */
  userEvent<Action extends string>(event: EventInput<Action>, request?: RequestLike): void;
  /** Something a background worker did. */
  workerEvent<Action extends string>(event: EventInput<Action>): void;
  /** Resolves once every event sent so far is stored or reported. */
  flush(): Promise<void>;
}

/** The same for a service that was given `actions`. It takes those and the catalogue's, and no others. */
export interface TypedApplicationEvents<Own extends Schemas> extends Pick<ApplicationEvents, 'flush'> {
  userEvent<Action extends ActionOf<Own>>(event: EventFields & ActionContent<Own, Action>, request?: RequestLike): void;
  workerEvent<Action extends ActionOf<Own>>(event: EventFields & ActionContent<Own, Action>): void;
}

/** Told of a faulty event. `error.code` says why. */
export type FailureListener = (error: Error & { code: string }, event: unknown) => void;
