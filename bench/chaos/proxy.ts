import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';

type Link = [near: Socket, far: Socket];

/** A loopback TCP proxy that keeps its port while what is behind it restarts, and whose connections can be broken. */
export class FaultyProxy {
  /** The loopback port behind it. Without one, connections are reset. */
  target: number | undefined;
  readonly #links = new Set<Link>();
  readonly #held = new Set<Link>();
  readonly #server = createServer({ noDelay: true, pauseOnConnect: true }, (near) => this.#accept(near));
  #stalled = false;

  get port(): number {
    return (this.#server.address() as AddressInfo).port;
  }

  /** Connections that are passing bytes. */
  get flowing(): number {
    return this.#links.size - this.#held.size;
  }

  async listen(): Promise<void> {
    await once(this.#server.listen(0, '127.0.0.1'), 'listening');
  }

  cut(): void {
    for (const link of this.#links) this.#drop(link);
  }

  /** Nothing passes in either direction, on old connections or new ones, and neither end is told. */
  stall(): void {
    this.#stalled = true;
    for (const link of this.#links) {
      this.#held.add(link);
      for (const socket of link) socket.unpipe().pause();
    }
  }

  /** What was held up arrives late. */
  resume(): void {
    this.#stalled = false;
    for (const link of this.#held) this.#flow(link);
  }

  /** New connections work, but the stalled ones stay silent, as after a failover or when a firewall forgets them. */
  abandon(): void {
    this.#stalled = false;
  }

  close(): void {
    this.#server.close();
    this.cut();
  }

  #accept(near: Socket): void {
    near.on('error', () => {});
    if (this.target === undefined) return void near.resetAndDestroy();
    const far = connect({ host: '127.0.0.1', port: this.target, noDelay: true }).on('error', () => {});
    const link: Link = [near, far];
    this.#links.add(link);
    for (const socket of link) socket.on('close', () => this.#held.has(link) || this.#end(link));
    if (this.#stalled) this.#held.add(link);
    else this.#flow(link);
  }

  #flow(link: Link): void {
    const [near, far] = link;
    this.#held.delete(link);
    if (near.destroyed || far.destroyed) this.#end(link);
    else near.pipe(far).pipe(near);
  }

  /** One side has closed. The other still gets what was sent to it. */
  #end(link: Link): void {
    this.#links.delete(link);
    for (const socket of link) socket.destroySoon();
  }

  #drop(link: Link): void {
    this.#links.delete(link);
    this.#held.delete(link);
    for (const socket of link) {
      if (socket.readyState === 'open') socket.resetAndDestroy();
      else socket.destroy();
    }
  }
}
