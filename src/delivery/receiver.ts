import { randomUUID } from 'node:crypto';
import type { Settings } from '../foundation/settings.js';
import type { Destination } from '../generated/prisma/client.js';
import { toRecord } from '../log/event-record.js';
import type { StoredEvent } from '../log/stored-event.js';
import { Connection } from './connection.js';
import type { Batch, Kind, Message, Target } from './kinds/kind.js';
import { kindOf } from './kinds/kinds.js';
import { DeliveryError, type Problem, type Reply } from './outcome.js';
import type { Vault } from './vault.js';

export interface Attempt {
  /** Undefined if the receiver took everything. */
  problem: Problem | undefined;
  reply?: Reply;
}

/** The far end of a destination. Whatever goes wrong on the way there comes back as a problem. */
export class Receiver {
  readonly kind: Kind;
  readonly #url: URL;
  readonly #connection: Connection;
  #target: Target | undefined;

  constructor(
    private readonly destination: Destination,
    private readonly vault: Vault,
    settings: Settings,
  ) {
    this.kind = kindOf(destination);
    this.#url = new URL(destination.url);
    this.#connection = new Connection(this.#url, settings);
  }

  send([first, ...rest]: Batch<StoredEvent>): Promise<Attempt> {
    return this.#post([messageOf(first), ...rest.map(messageOf)]);
  }

  /** Sends an event that is in no log and holds nothing personal. */
  sendTest(): Promise<Attempt> {
    return this.#post([testMessage(this.destination)]);
  }

  close(): void {
    this.#connection.close();
  }

  async #post(messages: Batch<Message>): Promise<Attempt> {
    try {
      this.#target ??= { id: this.destination.id, url: this.#url, ...this.vault.open(this.destination) };
      const reply = await this.#connection.post(this.kind.request(messages, this.#target));
      return { problem: this.kind.judge(reply), reply };
    } catch (error) {
      if (error instanceof DeliveryError) return { problem: error };
      throw error;
    }
  }
}

// An event's own id may hold dots and anything else, which a signed header must not.
function messageOf(event: StoredEvent): Message {
  return { id: `msg_${event.leafHash.toString('hex', 0, 16)}`, record: toRecord(event) };
}

function testMessage({ platformId, id, name }: Destination): Message {
  const eventId = randomUUID();
  const now = new Date().toISOString();
  const summary = `Test of destination "${name}"`;
  return {
    id: `msg_${eventId.replaceAll('-', '')}`,
    record: {
      id: eventId,
      platformId,
      sequence: 0,
      action: 'auditline.destination.test',
      created: now,
      received: now,
      status: 'SUCCESS',
      summary,
      description: summary,
      projectId: null,
      projectDisplayName: null,
      userId: null,
      userEmail: null,
      userName: null,
      ip: null,
      userAgent: null,
      resourceType: 'destination',
      resourceId: id,
      resourceName: name,
      recordedBy: 'system',
      recordedByName: null,
      imported: false,
      erased: false,
      data: {},
    },
  };
}
