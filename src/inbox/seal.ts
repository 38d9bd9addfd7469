// A stored format: an event in the inbox is the JSON of `Waiting`, with an HMAC-SHA256 of that text.

import { createHmac, hkdfSync } from 'node:crypto';
import { AuditlineError } from '../foundation/errors.js';
import type { EventContent } from '../log/appending/draft.js';

export interface Waiting {
  /** Cleaned and redacted, without the names from the directory. */
  content: EventContent;
  /** Whether the caller set `created`. If not, a repeat may have another time. */
  isDated: boolean;
}

export interface Sealed {
  event: string;
  seal: string;
}

/** The log takes an event from the inbox without checking it again, so it must know that a node put it there. */
export class Seal {
  readonly #key: Buffer;

  /** `blank` has every field that this release knows, as an event that does not use it has it. */
  constructor(
    signingSecret: string,
    private readonly blank: EventContent,
  ) {
    this.#key = Buffer.from(hkdfSync('sha256', signingSecret, '', 'auditline inbox', 32));
  }

  close(waiting: Waiting): Sealed {
    const event = JSON.stringify(waiting);
    return { event, seal: this.#sealOf(waiting.content.platformId, event) };
  }

  /** Returns the reason if the event cannot be trusted, or cannot be stored whole. */
  open(platformId: string, { event, seal }: Sealed): Waiting | AuditlineError {
    if (seal !== this.#sealOf(platformId, event)) {
      return new AuditlineError('FORBIDDEN', 'It was altered, or not written by recordIn with this signing key.');
    }
    const { content, isDated }: Waiting = JSON.parse(event);
    const unknown = Object.entries(content).find(([field, value]) => !(field in this.blank) && value !== null);
    if (unknown) return new AuditlineError('CONFLICT', `Only a newer release knows its ${unknown[0]}.`);
    return { content: { ...this.blank, ...content, created: new Date(content.created) }, isDated };
  }

  #sealOf(platformId: string, event: string): string {
    return createHmac('sha256', this.#key).update(`${platformId}\n`).update(event).digest('base64');
  }
}
