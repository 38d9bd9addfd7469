// Learns which addresses and names are the person's. Users can type anything into a form, so an address counts only if
// the directory or a successful event gives it to them, and neither gives it to anybody else.

import { Parameters, type Sql } from '../../db/sql.js';
import type { Leaf } from '../../integrity/removal.js';
import { findBySequences } from '../../log/lookup.js';
import type { SizedEvent } from '../../log/removal/expiry.js';
import {
  findClaims,
  findEnvelopeClaims,
  findOwnClaims,
  holdsAny,
  partsOf,
  type Stretch,
} from '../../log/removal/user-events.js';
import type { StoredEvent } from '../../log/stored-event.js';
import { inSteps } from '../maintenance.js';
import { type Identifiers, Subject } from '../subject.js';
import { type Claim, claimOf, claimsIn } from './claims.js';
import { genuineEvents, type Trust } from './genuine-events.js';
import { findWords, fold, fragmentOf, wordPattern } from './text-search.js';

export interface Inquiry {
  sql: Sql;
  trust: Trust;
  log: Stretch;
  id: string;
  types: readonly string[];
  signal?: AbortSignal;
}

export interface Findings {
  subject: Subject;
  isInDirectory: boolean;
  /** The events that gave an address or a name. */
  witnesses: Leaf[];
}

interface Entry {
  id: string;
  email: string | null;
  name: string | null;
}

export async function identify(inquiry: Inquiry): Promise<Findings> {
  const { sql, trust, log, id, types } = inquiry;
  const [entry] = await sql.query<Entry>('SELECT email, name FROM directory_user WHERE platform_id = $1 AND id = $2', [
    log.platformId,
    id,
  ]);
  const known = claimOf(id, [id, entry?.email ?? null], [entry?.name ?? null]);
  const claimed = { addresses: new Set(known.addresses), names: new Set(known.names) };
  const labels = new Set<string>();
  const witnesses: Leaf[] = [];
  const learnt = () => claimed.addresses.size + claimed.names.size + labels.size;

  const found = [await findOwnClaims(sql, log.platformId, id, types)];
  for (const stretch of partsOf(log)) found.push(await findEnvelopeClaims(sql, stretch, id, types));
  for await (const events of read(inquiry, found.flat())) {
    for (const event of await genuineEvents(sql, trust, events)) {
      const before = learnt();
      for (const claim of successfulClaims(event, types)) {
        if (claim.id !== id) continue;
        for (const address of claim.addresses) claimed.addresses.add(address);
        for (const name of claim.names) claimed.names.add(name);
        if (claim.label) labels.add(claim.label);
      }
      if (learnt() > before) witnesses.push({ sequence: event.sequence, leafHash: event.leafHash });
    }
  }
  for (const label of labels) if (!claimed.names.has(label)) claimed.addresses.add(label);
  const subject = new Subject(id, types, claimed, await findShared(inquiry, claimed));
  return { subject, isInDirectory: entry !== undefined, witnesses };
}

async function findShared(inquiry: Inquiry, claimed: Identifiers): Promise<Identifiers> {
  const shared: Identifiers = { addresses: new Set(), names: new Set() };
  const fragments = [...new Set([...claimed.addresses, ...claimed.names].map(fragmentOf))];
  if (fragments.length === 0) return shared;
  const patterns = [...claimed.names].map((name) => ({ name, pattern: wordPattern([name], 'i') }));
  for await (const claim of claimsWith(inquiry, fragments)) {
    const { id, addresses, names, label } = claim;
    if (id === inquiry.id || isTargetByAddress(claim, claimed)) continue;
    for (const address of [fold(id), ...addresses, ...(label ? [label] : [])]) {
      if (claimed.addresses.has(address)) shared.addresses.add(address);
    }
    // "Mara" is not theirs alone if there is a Mara Okafor.
    const others = [id, ...names].join('\n');
    for (const { name, pattern } of patterns) {
      if (others.toLowerCase().includes(name) && findWords(others, pattern).length > 0) shared.names.add(name);
    }
  }
  return shared;
}

/** A target with their address for an id is no other user, unless it has a name that is not theirs. */
function isTargetByAddress({ isTarget, id, names, label }: Claim, claimed: Identifiers): boolean {
  if (!isTarget || !claimed.addresses.has(fold(id))) return false;
  return names.every((name) => claimed.names.has(name)) && (!label || claimed.addresses.has(label));
}

async function* claimsWith(inquiry: Inquiry, fragments: string[]): AsyncGenerator<Claim> {
  const { sql, log, types } = inquiry;
  const parameters = new Parameters();
  const entries = await sql.query<Entry>(
    `SELECT id, email, name FROM directory_user WHERE platform_id = ${parameters.add(log.platformId, 'text')}
     AND ${holdsAny('id, email, name', fragments, parameters)}`,
    parameters.values,
    { unhurried: true },
  );
  for (const { id, email, name } of entries) yield claimOf(id, [email], [name]);
  for (const stretch of partsOf(log)) {
    for await (const events of read(inquiry, await findClaims(sql, stretch, fragments, types))) {
      yield* events.flatMap((event) => successfulClaims(event, types));
    }
  }
}

function successfulClaims(event: StoredEvent, types: readonly string[]): Claim[] {
  return event.status === 'SUCCESS' ? claimsIn(event, types) : [];
}

export async function* read(
  { sql, log, signal }: Pick<Inquiry, 'sql' | 'log' | 'signal'>,
  events: readonly SizedEvent[],
): AsyncGenerator<StoredEvent[]> {
  signal?.throwIfAborted();
  for await (const sequences of inSteps(events)) {
    signal?.throwIfAborted();
    yield await findBySequences(sql, log.platformId, sequences);
  }
}
