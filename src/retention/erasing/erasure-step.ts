import { counted } from '../../catalog/wording.js';
import type { Sql } from '../../db/sql.js';
import type { Actor } from '../../ingest/trail.js';
import { canonicalJson } from '../../integrity/canonical-json.js';
import { digestKept, type ErasureTerms } from '../../integrity/erasure.js';
import { newSalt } from '../../integrity/hashes.js';
import { detailsText } from '../../integrity/leaf.js';
import { ERASURE_ACTION, type Leaf, statementOf } from '../../integrity/removal.js';
import type { Signer } from '../../integrity/signature.js';
import { appendLocked } from '../../log/appending/append.js';
import { lockHead } from '../../log/head.js';
import { rewriteEvents } from '../../log/removal/user-events.js';
import { markSegments } from '../../log/search-index/segments.js';
import type { StoredEvent } from '../../log/stored-event.js';
import { NO_DETAILS, recomputeLeaf } from '../../log/tree/recomputed-leaf.js';
import type { Maintenance } from '../maintenance.js';
import type { Decision } from './decisions.js';

export interface Mandate {
  maintenance: Maintenance;
  signer: Signer;
  actor: Actor;
  platformId: string;
  userId: string;
}

/**
 * Changes the events and appends the signed record of it. Call it in the step that locked them and decided.
 * `witnesses` are the events that gave the person's addresses and names.
 */
export async function carryOut(
  sql: Sql,
  mandate: Mandate,
  decisions: readonly Decision[],
  witnesses: readonly Leaf[],
): Promise<void> {
  const { maintenance, signer, actor, platformId, userId } = mandate;
  const events = decisions.map(erased);
  const terms = termsFor(events, [...witnesses, ...decisions.flatMap(({ trigger }) => trigger ?? [])]);
  await markSegments(
    sql,
    platformId,
    events.map(({ sequence }) => sequence),
  );

  // Appends wait from here on, so all that can be done without the record's sequence comes first.
  const sequence = (await lockHead(sql, platformId)).size + 1;
  const draft = await maintenance.draftRecord(signer, actor, platformId, {
    action: ERASURE_ACTION,
    description: `Erased a user's details from ${counted(events.length, 'event')}`,
    resourceType: 'user',
    // The record is kept for good, and some applications use an email address as an id.
    resourceId: userId.includes('@') ? undefined : userId,
    statement: { ...statementOf(events), ...terms, sequence },
  });
  await appendLocked(sql, platformId, [draft]);
  await rewriteEvents(sql, platformId, events, sequence);
}

/** `erasedBy` still names the erasure before this one. */
function erased({ event, relation, kept }: Decision): StoredEvent {
  return {
    ...event,
    ...(kept ?? NO_DETAILS),
    salt: kept && newSalt(),
    detailsDigest: Buffer.from(recomputeLeaf(event).digest, 'base64'),
    actorErased: kept && (relation === 'BY' || event.actorErased),
  };
}

function termsFor(events: readonly StoredEvent[], sources: readonly Leaf[]): Omit<ErasureTerms, 'sequence'> {
  const terms: Omit<ErasureTerms, 'sequence'> = { kept: {}, actorErased: [], previous: {}, sources: {} };
  for (const event of events) {
    const { sequence, salt, leafHash, erasedBy } = event;
    if (salt) terms.kept[sequence] = digestKept(salt, leafHash, detailsText(event, canonicalJson(event.data)));
    if (event.actorErased) terms.actorErased.push(sequence);
    if (erasedBy !== null) terms.previous[sequence] = erasedBy;
  }
  for (const { sequence, leafHash } of sources) terms.sources[sequence] = leafHash.toString('base64');
  return terms;
}
