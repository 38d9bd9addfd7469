import { quote } from '../foundation/errors.js';
import { AuditlineClientError } from './client-error.js';

export interface ClientOptions {
  /** Where the service is, such as `https://audit.example.com`. */
  url: string | URL;
  /** An API key or a user's token. A function is called for every request, so that a credential can be renewed. */
  token: string | (() => string | Promise<string>);
  /** Needed only when the credential names no platform. */
  platformId?: string | undefined;
  /**
   * The proxies in front of your own application, whose forwarding headers are believed: addresses, CIDR ranges,
   * `loopback`, `linklocal` and `uniquelocal`, or how many there are. None by default.
   */
  trustedProxies?: readonly string[] | number | undefined;
  /** Told of each event given to `log` that will not be sent again. By default a line goes to stderr. */
  onError?: ((error: AuditlineClientError, event: unknown) => void) | undefined;
  /** Told when an event of `actions` is recorded although its payload or summary is faulty. By default a line goes to stderr. */
  onInvalid?: ((error: AuditlineClientError, event: unknown) => void) | undefined;
  /** Told of each failed attempt that will be repeated. By default a line goes to stderr when the cause changes. */
  onRetry?: ((error: AuditlineClientError, waitMs: number) => void) | undefined;
  /** How long `record`, `flush`, `close`, a page of `list` and the end of the process keep trying. 30 s by default. */
  timeoutMs?: number | undefined;
  /** How long one attempt may take. 15 s by default. */
  requestTimeoutMs?: number | undefined;
  /** How long a subscription may be silent before it reconnects. 30 s by default; the service pings every 12 s. */
  stallTimeoutMs?: number | undefined;
  /** 100,000 by default. */
  maxBufferedEvents?: number | undefined;
  /** 64 MiB by default. */
  maxBufferedBytes?: number | undefined;
  /** The size of one event's `data` as JSON. 1 MiB by default, like the service's AUDITLINE_MAX_EVENT_BYTES. */
  maxEventBytes?: number | undefined;
}

const DEFAULT_LIMITS = {
  timeoutMs: 30_000,
  requestTimeoutMs: 15_000,
  stallTimeoutMs: 30_000,
  maxBufferedEvents: 100_000,
  maxBufferedBytes: 64 * 1024 * 1024,
  maxEventBytes: 1024 * 1024,
};

/** A timer fires at once if it is set to more. */
const LARGEST = 2 ** 31 - 1;

export type ClientLimits = typeof DEFAULT_LIMITS;

export function limitsOf(options: ClientOptions): ClientLimits {
  const limits = { ...DEFAULT_LIMITS };
  for (const name of Object.keys(limits) as (keyof ClientLimits)[]) {
    const value = options[name] ?? limits[name];
    if (typeof value !== 'number' || !(value >= 1)) {
      throw new AuditlineClientError('BAD_USER_INPUT', `${name} must be a number, 1 or more, not ${quote(value)}.`);
    }
    limits[name] = Math.min(value, LARGEST);
  }
  return limits;
}

/** An argument of `flush` or `close`. Used as a listener, they get something else, such as a signal's name. */
export function timeoutOf(given: unknown, { timeoutMs }: ClientLimits): number {
  return typeof given === 'number' && given >= 0 ? Math.min(given, LARGEST) : timeoutMs;
}
