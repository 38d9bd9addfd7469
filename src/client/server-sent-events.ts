/** Takes a stream of server-sent events chunk by chunk, and returns the `data` of each event once it is complete. */
export class EventStreamParser {
  readonly #decoder = new TextDecoder();
  #line = '';
  #data: string[] = [];

  push(chunk: Uint8Array): string[] {
    const events: string[] = [];
    const parts = this.#decoder.decode(chunk, { stream: true }).split('\n');
    const unfinished = parts.pop() ?? '';
    for (const part of parts) {
      const line = (this.#line + part).replace(/\r$/, '');
      this.#line = '';
      if (line.startsWith('data:')) this.#data.push(line.slice('data:'.length).trimStart());
      else if (line === '') events.push(this.#data.splice(0).join('\n'));
    }
    this.#line += unfinished;
    // Pings and the closing `complete` have no data.
    return events.filter((data) => data !== '');
  }
}
