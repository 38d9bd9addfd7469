import type { Duplex } from 'node:stream';
import type { WebSocket } from 'ws';
import type { Caller } from '../access/caller.js';

const AS_TEXT = { binary: false };
const MAX_OPERATIONS = 64;
const MAX_UNSENT_BYTES = 1024 * 1024;

/** One socket's flow control. It is not read while it has many operations running, or is not taking its answers. */
export class Peer {
  #operations = 0;
  #pauses = 0;

  constructor(
    private readonly socket: WebSocket,
    private readonly stream: Duplex,
    public caller: Caller,
  ) {
    stream.on('drain', () => this.#regulate());
    // ws answers these by itself.
    socket.on('ping', () => this.#regulate());
  }

  /** The messages of one turn leave in one write. Sending waits only if it fills the socket's buffer. */
  send(message: string | Buffer): Promise<void> | undefined {
    const { socket, stream } = this;
    if (socket.readyState !== socket.OPEN) return undefined;
    if (stream.writableCorked === 0) {
      stream.cork();
      process.nextTick(() => stream.uncork());
    }
    if (!stream.writableNeedDrain && message.length < stream.writableHighWaterMark)
      return void socket.send(message, AS_TEXT);
    const sent = new Promise<void>((resolve) => socket.send(message, AS_TEXT, () => resolve()));
    this.#regulate();
    return sent;
  }

  track<T>(operation: Promise<T>): Promise<T> {
    this.#operations++;
    this.#regulate();
    return operation.finally(() => {
      this.#operations--;
      this.#regulate();
    });
  }

  /** Nothing more is read until the step has ended. */
  pauseFor<T>(step: Promise<T>): Promise<T> {
    this.#pauses++;
    this.#regulate();
    return step.finally(() => {
      this.#pauses--;
      this.#regulate();
    });
  }

  #regulate(): void {
    if (this.#pauses > 0 || this.#operations >= MAX_OPERATIONS || this.stream.writableLength > MAX_UNSENT_BYTES)
      this.socket.pause();
    else if (this.socket.isPaused) this.socket.resume();
  }
}
