// What an export with proofs adds to the `proof` of its lines. People keep these files, so these fields never change.

import type { Sql } from '../db/sql.js';
import type { IssuedCheckpoint } from '../integrity/checkpoint.js';
import { REMOVAL_ACTIONS } from '../integrity/removal.js';
import { inclusionPath, type Span } from '../integrity/tree.js';
import { readFeed } from '../log/browsing/feed.js';
import { eventLine, purgedLine } from '../log/event-line.js';
import type { Filter } from '../log/filters/condition.js';
import { readHashes } from '../log/tree/tree-hashes.js';
import type { LogEntry } from './log-entries.js';

/** The lines of a whole log make up its tree, so it needs only the checkpoint, once. */
export function wholeLogLines(
  platformId: string,
  { note, verifierKey }: IssuedCheckpoint,
  entries: readonly LogEntry[],
): string {
  const proofOf = ({ sequence }: LogEntry) => (sequence === 1 ? { checkpoint: note, verifierKey } : undefined);
  return entries.map((entry) => lineOf(platformId, entry, proofOf(entry))).join('');
}

/** Each line carries all that proves it, and so can be handed on alone. */
export async function selectedLines(
  sql: Sql,
  platformId: string,
  { size, note, verifierKey }: IssuedCheckpoint,
  entries: readonly LogEntry[],
): Promise<string> {
  const paths = entries.map((entry) => ({ entry, path: inclusionPath(entry.sequence - 1, size) }));
  // Neighbours share most of their paths.
  const spans = new Map(paths.flatMap(({ path }) => path.map((span) => [String(span), span])));
  const hashes = await readHashes(sql, platformId, [...spans.values()]);
  const hashOf = new Map([...spans.keys()].map((span, at) => [span, hashes[at]?.toString('base64')]));
  const proofOf = (path: Span[]) => ({
    checkpoint: note,
    verifierKey,
    path: path.map((span) => hashOf.get(String(span))),
  });
  return paths.map(({ entry, path }) => lineOf(platformId, entry, proofOf(path))).join('');
}

function lineOf(platformId: string, entry: LogEntry, proof: object | undefined): string {
  return 'id' in entry ? eventLine(entry, proof) : purgedLine(platformId, entry, proof);
}

/** Whether the log up to the checkpoint may show a purge or an erasure whose record comes only after it. */
export async function isOvertaken(sql: Sql, platformId: string, signed: IssuedCheckpoint): Promise<boolean> {
  const filter: Filter = [{ kind: 'oneOf', field: 'action', values: [...REMOVAL_ACTIONS] }];
  const { events, caughtUp } = await readFeed(sql, platformId, { after: signed.size, limit: 1, filter });
  return events.length > 0 || !caughtUp;
}
