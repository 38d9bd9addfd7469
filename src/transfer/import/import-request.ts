import type { Counts, Rejection } from './batches.js';
import type { HabitOptions } from './file-habits.js';
import type { MappingOptions } from './mapping.js';
import type { DateOrder } from './row-times.js';
import type { SampleEvent } from './stores.js';
import type { PlatformChoice } from './survey.js';

export interface ImportOptions extends PlatformChoice, HabitOptions, MappingOptions {
  encoding?: string;
  /** Reads and checks everything, and stores nothing. */
  dryRun?: boolean;
  /** Stores a row without an id even if the first release stored a part of it. */
  storeAgain?: boolean;
}

export interface ImportRequest extends ImportOptions {
  /** Files, archive folders, or "-" for standard input. */
  paths: readonly string[];
  signal: AbortSignal;
  /** `total` is known once the first reading has ended. */
  onProgress(done: number, total?: number): void;
  onRejected(rejection: Rejection): void;
}

export interface ImportResult extends Counts {
  /** Stubs of purged events. */
  purged: number;
  /** Rows of other platforms than the chosen one. */
  otherPlatforms: number;
  sources: string[];
  /** Always empty. Programs read it in the output of --json. */
  ignoredColumns: string[];
  /** For each field, the columns or paths that it was read from. */
  fields: Record<string, string[]>;
  /** The columns that went into `data`. */
  keptColumns: string[];
  /** The first few values that may tell an outcome and were not understood, each with its column. */
  unknownOutcomes: string[];
  /** The orders of day and month that the files themselves showed. */
  dateOrders: DateOrder[];
  /** In a dry run, the first few events as they would be stored. */
  sample?: SampleEvent[];
}
