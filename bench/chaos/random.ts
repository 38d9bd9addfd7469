import { createHash } from 'node:crypto';

/** A repeatable stream of choices. Each actor has its own, so that timing cannot change another's. */
export class Random {
  #drawn = 0;

  constructor(private readonly seed: string) {}

  /** From `min` to `max`, both included. */
  between(min: number, max: number): number {
    const bits = createHash('sha256')
      .update(`${this.seed}/${this.#drawn++}`)
      .digest()
      .readUInt32BE();
    return min + (bits % (max - min + 1));
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.between(0, items.length - 1)] as Item;
  }

  shuffled<Item>(items: readonly Item[]): Item[] {
    const left = [...items];
    return items.flatMap(() => left.splice(this.between(0, left.length - 1), 1));
  }
}
