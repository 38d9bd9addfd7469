import type { ExecutionResult, ResponsePath } from 'graphql';
import type { Budget } from '../../access/budget.js';

/** Resolving a field takes about as long as writing this many bytes, so one sum bounds both time and memory. */
export const FIELD_BYTES = 128;
/** Pages end once this much of the limit is spent, which leaves the rest for the events that take them past it. */
const PAGES_PART = 0.75;

/** Adds up one answer while it is being made. */
export class Meter {
  bytes = 0;
  /** Lists that were answered last item first. */
  readonly reversed: ResponsePath[] = [];
  #lists: Promise<unknown> | undefined;
  #slices: Promise<void> | undefined;
  #giveUp: ((nothing: ExecutionResult) => void) | undefined;

  constructor(
    readonly budget: Budget,
    /** How many pages of the query are still to come. */
    private pages = 0,
  ) {}

  get isOver(): boolean {
    return this.bytes > this.budget.limits.responseBytes;
  }

  /** Reads one whole list at a time, each after the last has been answered, and none once the limit is passed. */
  readList(read: () => unknown): Promise<unknown> {
    const turn = () => this.budget.turn();
    const list = (this.#lists?.then(turn, turn) ?? Promise.resolve()).then(() => (this.isOver ? [] : read()));
    this.#lists = list;
    return list;
  }

  /**
   * Comes after those asked for earlier, so that one long list is under way at a time. It never comes once the limit is
   * passed, since GraphQL has no cheaper way to leave a list unfinished.
   */
  turnForSlice(): Promise<void> {
    this.#slices = Promise.resolve(this.#slices).then(async () => {
      await this.budget.turn();
      if (!this.isOver) return;
      this.#giveUp?.({});
      await new Promise(() => {});
    });
    return this.#slices;
  }

  /** A query's result, or an empty one if it is left unfinished. */
  unlessGivenUp(result: Promise<ExecutionResult>): Promise<ExecutionResult> {
    return new Promise((resolve, reject) => {
      this.#giveUp = resolve;
      result.then(resolve, reject);
    });
  }

  /** The next page's equal part of what is left. */
  allotPage(): number {
    return (this.budget.limits.responseBytes * PAGES_PART - this.bytes) / Math.max(1, this.pages--);
  }
}
