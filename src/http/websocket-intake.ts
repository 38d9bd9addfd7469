import type { Duplex } from 'node:stream';
import type { RawData, WebSocket } from 'ws';
import { type Admission, ANONYMOUS_BYTES } from '../access/admission.js';
import type { Budget } from '../access/budget.js';
import type { Peer } from './websocket-peer.js';

/** The header of a ping or a pong from a client. */
const CONTROL_BYTES = 6;

export interface Receiver {
  /** Takes over the budget. The next message waits until this resolves. */
  receive(message: Buffer, budget: Budget): Promise<void>;
  fail(error: unknown): void;
}

/**
 * Hands over a socket's messages in order, each with a budget. ws shows a message only once it is whole, so the bytes
 * are counted as they arrive, and a large one is read on only with a valid credential and space for it.
 */
export function readMessages(
  socket: WebSocket,
  stream: Duplex,
  peer: Peer,
  admission: Admission,
  receiver: Receiver,
): void {
  let queue: Promise<unknown> = Promise.resolve();
  let arrived = 0;
  let sawMessage = false;
  let reserved: Budget | undefined;
  let isReserving = false;

  function inOrder(step: () => Promise<void>): void {
    queue = peer.pauseFor(
      queue.then(() => (socket.readyState === socket.OPEN ? step() : undefined)).catch(receiver.fail),
    );
  }

  socket.on('message', (data: RawData) => {
    const message = data as Buffer;
    [arrived, sawMessage, isReserving] = [0, true, false];
    inOrder(async () => {
      const budget = reserved ?? (await admission.budgetFor(peer.caller, message.length));
      reserved = undefined;
      await receiver.receive(message, budget);
    });
  });
  for (const control of ['ping', 'pong']) {
    socket.on(control, (data: Buffer) => {
      arrived -= data.length + CONTROL_BYTES;
    });
  }
  // This runs after ws has seen the chunk.
  stream.on('data', (chunk: Buffer) => {
    arrived = sawMessage ? 0 : arrived + chunk.length;
    sawMessage = false;
    if (arrived <= ANONYMOUS_BYTES + 1024) return;
    // A closing socket is read for its last frame, which must not be a way round the limit.
    if (socket.readyState !== socket.OPEN) return socket.terminate();
    if (isReserving) return;
    isReserving = true;
    inOrder(async () => {
      const budget = await admission.budgetFor(peer.caller, Number.POSITIVE_INFINITY);
      reserved = budget;
      if (socket.readyState === socket.OPEN) await budget.enter('bodies', budget.limits.bodyBytes);
    });
  });
  socket.once('close', () => reserved?.close());
}
