import type { Decisions } from './decisions.js';
import type { Findings } from './inquiry.js';
import { changedFields, type Relation } from './remains.js';

export const LISTED_EVENTS = 1000;

export interface ErasedEvent {
  eventId: string;
  sequence: number;
  action: string;
  relation: Relation;
  /** Those that lose all or part of their value. */
  fields: string[];
}

/** What an erasure did, or would do. `auditline erase --json` prints it. */
export interface ErasureReport {
  dryRun: boolean;
  erased: number;
  byThem: number;
  aboutThem: number;
  mentions: number;
  addresses: string[];
  sharedAddresses: string[];
  directoryEntry: boolean;
  projectNames: number;
  damaged: number[];
  events: ErasedEvent[];
}

const COUNTER = { BY: 'byThem', ABOUT: 'aboutThem', MENTION: 'mentions' } as const;

export function emptyReport({ subject, isInDirectory }: Findings, dryRun: boolean): ErasureReport {
  return {
    dryRun,
    erased: 0,
    byThem: 0,
    aboutThem: 0,
    mentions: 0,
    addresses: [...subject.addresses].sort(),
    sharedAddresses: [...subject.shared.addresses].sort(),
    directoryEntry: isInDirectory,
    projectNames: 0,
    damaged: [],
    events: [],
  };
}

export function addToReport(report: ErasureReport, { decisions, damaged }: Decisions): void {
  report.damaged.push(...damaged.map(({ sequence }) => sequence));
  for (const { event, relation, kept } of decisions) {
    report.erased++;
    report[COUNTER[relation]]++;
    if (report.events.length === LISTED_EVENTS) continue;
    const { id, sequence, action } = event;
    report.events.push({ eventId: id, sequence, action, relation, fields: changedFields(event, kept) });
  }
}
