import type { Database } from '../db/database.js';
import type { Destination, Prisma } from '../generated/prisma/client.js';
import type { StoredEvent } from '../log/stored-event.js';
import type { Problem } from './outcome.js';

/** What one run has done for a destination. It gathers in memory and is saved now and then, all or nothing. */
export class Progress {
  position: number;
  /** Events set aside since the receiver last accepted anything. */
  refusals: number;
  failures: number;
  #savedPosition: bigint;
  #changes: Prisma.DestinationUpdateManyMutationInput | undefined;
  #setAside: Prisma.SetAsideEventCreateManyInput[] = [];
  #resent: number[] = [];
  #saving = Promise.resolve(true);

  constructor(
    private readonly database: Database,
    private readonly destination: Destination,
  ) {
    this.#savedPosition = destination.position;
    this.position = Number(destination.position);
    this.refusals = destination.refusals;
    this.failures = destination.failures;
  }

  advance(position: number): void {
    this.position = position;
    this.#recover();
  }

  accepted(): void {
    this.refusals = 0;
    this.#recover();
    this.#change({ lastDelivered: new Date() });
  }

  setAside({ sequence, id: eventId, action }: StoredEvent, problem: Problem): void {
    const { platformId, id: destinationId } = this.destination;
    const refused = new Date();
    this.#setAside.push({ platformId, destinationId, sequence, eventId, action, reason: problem.message, refused });
    this.#change(errorColumns({ ...problem, message: `Event ${sequence} was set aside. ${problem.message}` }));
  }

  /** Shows a problem that does not hold the position. */
  note(problem: Problem): void {
    this.#change(errorColumns(problem));
  }

  checkpointed(size: number): void {
    this.#recover();
    this.#change({ checkpointed: size, checkpointedAt: new Date() });
  }

  /** Takes these off the set-aside list, except those that were just set aside again. */
  resent(sequences: number[]): void {
    this.#resent.push(...sequences);
    this.#change({});
  }

  /**
   * False if the destination was deleted, replayed or redirected, or another node has moved it. Nothing is written
   * then, nor by any later call; the same holds after a call that fails.
   */
  save(): Promise<boolean> {
    this.#saving = this.#saving.then((current) => current && this.#write());
    return this.#saving;
  }

  #recover(): void {
    this.failures = 0;
    this.#change({ failures: 0, nextAttempt: null });
  }

  #change(changes: Prisma.DestinationUpdateManyMutationInput): void {
    this.#changes = Object.assign(this.#changes ?? {}, changes);
  }

  async #write(): Promise<boolean> {
    if (!this.#changes) return true;
    const { platformId, id, epoch } = this.destination;
    const where = { platformId, id, epoch, position: this.#savedPosition };
    const data = { ...this.#changes, position: BigInt(this.position), refusals: this.refusals };
    const setAside = this.#setAside.splice(0);
    const listed = [...this.#resent.splice(0), ...setAside.map(({ sequence }) => Number(sequence))];
    this.#changes = undefined;
    this.#savedPosition = data.position;

    const move = async (prisma: Prisma.TransactionClient) =>
      (await prisma.destination.updateMany({ where, data })).count > 0;
    const share = this.database.of(platformId, 'background');
    if (listed.length === 0) return move(share.prisma);
    return share.transaction(async ({ prisma }) => {
      if (!(await move(prisma))) return false;
      await prisma.setAsideEvent.deleteMany({ where: { platformId, destinationId: id, sequence: { in: listed } } });
      await prisma.setAsideEvent.createMany({ data: setAside });
      return true;
    });
  }
}

export function errorColumns({ kind, message }: Problem) {
  return { lastError: message, lastErrorKind: kind, lastErrorAt: new Date() };
}
