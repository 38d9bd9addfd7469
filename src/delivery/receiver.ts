import { hash, randomUUID } from 'node:crypto';
import type { Destination } from '../generated/prisma/client.js';
import type { IssuedCheckpoint } from '../integrity/checkpoint.js';
import { type EventRecord, toRecord } from '../log/event-record.js';
import { loadFilter } from '../log/filters/saved-filter.js';
import type { StoredEvent } from '../log/stored-event.js';
import type { Attempt, Batch, Channel, ChannelParts, Kind, Message } from './kinds/kind.js';
import { kindOf } from './kinds/kinds.js';
import { DeliveryError } from './outcome.js';
import type { Vault } from './vault.js';

/** The far end of a destination. Whatever goes wrong on the way there comes back as a problem. */
export class Receiver {
  readonly kind: Kind;
  /** The most events in one request. */
  readonly batchEvents: number;
  #channel: Channel | undefined;
  #closed = false;

  constructor(
    private readonly destination: Destination,
    private readonly vault: Vault,
    private readonly parts: ChannelParts,
  ) {
    this.kind = kindOf(destination);
    this.batchEvents = destination.batchSize ?? this.kind.batchEvents;
  }

  send([first, ...rest]: Batch<StoredEvent>, after: number): Promise<Attempt> {
    return this.#send([messageOf(first), ...rest.map(messageOf)], after);
  }

  /** Sends an event that is in no log and holds nothing personal. */
  sendTest(): Promise<Attempt> {
    const summary = `Test of destination "${this.destination.name}"`;
    return this.#send([
      ownMessage(this.destination, { id: randomUUID(), action: 'auditline.destination.test', summary }),
    ]);
  }

  sendCheckpoint(checkpoint: IssuedCheckpoint): Promise<Attempt> {
    const { origin, size, root, note, verifierKey } = checkpoint;
    const message = ownMessage(this.destination, {
      id: hash('sha256', note).slice(0, 32),
      action: 'auditline.destination.checkpoint',
      summary: `Checkpoint of the first ${size} events`,
      data: { origin, size, rootHash: root.toString('base64'), note, verifierKey },
    });
    return this.#send([{ ...message, checkpoint }]);
  }

  close(): void {
    this.#closed = true;
    this.#channel?.close();
  }

  async #send(messages: Batch<Message>, after?: number): Promise<Attempt> {
    try {
      if (this.#closed) throw new DeliveryError('UNAVAILABLE', 'The delivery was stopped.');
      this.#channel ??= this.#open();
      return await this.#channel.send(messages, after);
    } catch (error) {
      if (!(error instanceof DeliveryError)) throw error;
      return { problem: { kind: error.kind, message: error.message, retryAfterMs: error.retryAfterMs } };
    }
  }

  #open(): Channel {
    const { id, platformId, url, batchSize, certificateSha256, filter } = this.destination;
    const unfiltered = Object.keys(loadFilter(filter)).length === 0;
    const target = { id, platformId, url: new URL(url), batchSize, certificateSha256, unfiltered };
    return this.kind.open({ ...target, ...this.vault.open(this.destination) }, this.parts);
  }
}

// An event's own id may hold dots and anything else, which a signed header must not.
function messageOf(event: StoredEvent): Message {
  return { id: `msg_${event.leafHash.toString('hex', 0, 16)}`, record: toRecord(event), event };
}

type Content = Pick<EventRecord, 'id' | 'action' | 'summary'> & Partial<Pick<EventRecord, 'data'>>;

function ownMessage({ platformId, id, name }: Destination, content: Content): Message {
  const { id: eventId, action, summary, data = {} } = content;
  const now = new Date().toISOString();
  return {
    id: `msg_${eventId.replaceAll('-', '')}`,
    record: {
      id: eventId,
      platformId,
      sequence: 0,
      action,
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
      data,
    },
  };
}
