import { STATUS_CODES } from 'node:http';

export const PROBLEM_KINDS = ['UNAVAILABLE', 'MISCONFIGURED', 'REFUSED', 'GONE'] as const;
export type ProblemKind = (typeof PROBLEM_KINDS)[number];

/**
 * Why an attempt failed. The message is stored and logged, so it is always in our own words: a reply may echo a token,
 * or personal details that erasure could not reach, and a system error names the host.
 */
export interface Problem {
  kind: ProblemKind;
  message: string;
  retryAfterMs?: number;
  /** Which event of a refused batch the receiver blames, from 0. */
  culprit?: number;
  /** Set if the receiver kept some of a refused batch, which must then not be sent again. */
  partial?: boolean;
}

/** Thrown where an attempt fails before the receiver has answered. */
export class DeliveryError extends Error implements Problem {
  override readonly name = 'DeliveryError';

  constructor(
    readonly kind: ProblemKind,
    message: string,
    readonly retryAfterMs?: number,
  ) {
    super(message);
  }
}

export interface Reply {
  status: number;
  retryAfterMs: number | undefined;
  /** The start of the body. Untrusted. */
  text: string;
  /** The body broke off, or did not end in time. */
  brokeOff: boolean;
}

export function isSuccess({ status }: Reply): boolean {
  return status >= 200 && status < 300;
}

export function answered({ status }: Reply): string {
  return `The receiver answered ${status}${STATUS_CODES[status] ? ` ${STATUS_CODES[status]}` : ''}.`;
}

/** What a failing status means from any HTTP receiver. When in doubt the position is held: that loses nothing. */
export function problemOf(reply: Reply): Problem {
  const { status, retryAfterMs } = reply;
  const message = answered(reply);
  if (status === 413) return { kind: 'REFUSED', message };
  if (status >= 500 || [408, 423, 425, 429].includes(status)) return { kind: 'UNAVAILABLE', message, retryAfterMs };
  const remedy = status < 400 ? 'Redirects are not followed; use the final URL.' : 'Check the URL and the credentials.';
  return { kind: 'MISCONFIGURED', message: `${message} ${remedy}`, retryAfterMs };
}
