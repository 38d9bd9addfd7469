import { hash } from 'node:crypto';

/** Random choices that repeat for a seed, so that what is made from them is the same each time. */
export class Chance {
  #draws = 0;

  constructor(private readonly seed: string) {}

  /** A whole number from `min` to `max`. */
  between(min: number, max: number): number {
    return min + (hash('sha256', `${this.seed}/${this.#draws++}`, 'buffer').readUInt32BE() % (max - min + 1));
  }

  percent(likelihood: number): boolean {
    return this.between(1, 100) <= likelihood;
  }

  pick<Item>(items: readonly Item[]): Item {
    const item = items[this.between(0, items.length - 1)];
    if (item === undefined) throw new Error('There is nothing to pick from.');
    return item;
  }
}
