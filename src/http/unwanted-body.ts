import type { IncomingMessage, ServerResponse } from 'node:http';
import { setImmediate as nextTurn } from 'node:timers/promises';

/**
 * The rest of a body that has been answered without it is read and dropped, so that its client gets to see the answer.
 * Node would read megabytes of each in every turn of the event loop. Here they all share one chunk a turn.
 */
export class UnwantedBodies {
  #turn: Promise<unknown> = Promise.resolve();

  dropAfter(response: ServerResponse, request: IncomingMessage): void {
    // Before Node's own listener, which drains a request that nobody has begun to read.
    response.prependListener('finish', () => {
      if (!request.complete) this.#drop(request);
    });
  }

  #drop(request: IncomingMessage): void {
    const readNext = () => {
      if (request.read() === null) request.once('readable', queue);
      else queue();
    };
    const queue = () => {
      this.#turn = this.#turn.then(() => nextTurn()).then(readNext);
    };
    // One by one: after removeAllListeners, Node 20 still resumes the stream for them.
    for (const listener of request.listeners('data')) request.off('data', listener as () => void);
    request.pause();
    readNext();
  }
}
