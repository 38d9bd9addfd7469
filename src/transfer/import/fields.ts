import { LRUCache } from 'lru-cache';
import { NAME_LENGTH, SUMMARY_LENGTH } from '../../ingest/fields.js';

export interface FieldRule {
  /**
   * In `prose`, spaces and "NULL" may be meant. A `json` field takes an object or a list. So does a `shaped` one, which
   * envelope-values.ts then checks.
   */
  kind: 'id' | 'word' | 'prose' | 'json' | 'shaped';
  /** Columns or paths that it is read from, in ranks. The field's own name belongs to the first. */
  ranks?: string[][];
  /** Whether to refuse a row in which two columns of one rank disagree. Otherwise the second goes into `data`. */
  decisive?: boolean;
  /** Longer text is cut in the field, so its column goes into `data` as well. */
  cutAt?: number;
}

const RULES = {
  id: { kind: 'id', decisive: true },
  platformId: { kind: 'id', ranks: [['organizationId']], decisive: true },
  action: { kind: 'word', ranks: [['actionType']], decisive: true },
  created: {
    kind: 'word',
    ranks: [
      ['createdAt'],
      ['timestamp', '@timestamp', 'occurredAt', 'occurred', 'happenedAt', 'eventTime', 'eventTimestamp'],
      ['dateTime', 'createdOn', 'createdTime', 'creationTime', 'performedAt', 'loggedAt', 'ts'],
      ['date', 'eventDate', 'time'],
    ],
    decisive: true,
  },
  description: { kind: 'prose', cutAt: 4096 },
  projectId: { kind: 'id' },
  projectDisplayName: { kind: 'prose', cutAt: NAME_LENGTH },
  userId: { kind: 'id', ranks: [['actorId'], ['actor.id', 'actor.userId', 'actor.uuid']], decisive: true },
  userEmail: { kind: 'word', ranks: [[], ['actorEmail', 'actor.email']], cutAt: NAME_LENGTH },
  userName: {
    kind: 'prose',
    ranks: [
      ['actor', 'actorUsername'],
      ['actorName', 'actor.name', 'actor.displayName', 'actor.username', 'actor.login'],
    ],
    cutAt: NAME_LENGTH,
  },
  ip: { kind: 'word', ranks: [['ipAddress'], ['actorIp', 'actor.ip', 'actor.ipAddress', 'clientIp']], cutAt: 255 },
  userAgent: { kind: 'prose', cutAt: 1024 },
  resourceType: { kind: 'word' },
  resourceId: { kind: 'id' },
  resourceName: { kind: 'prose', cutAt: NAME_LENGTH },
  summary: { kind: 'prose', cutAt: SUMMARY_LENGTH },
  actorType: { kind: 'word' },
  impersonator: { kind: 'shaped' },
  impersonatorId: { kind: 'word' },
  impersonatorEmail: { kind: 'word', cutAt: NAME_LENGTH },
  impersonatorName: { kind: 'prose', cutAt: NAME_LENGTH },
  targets: { kind: 'shaped' },
  requestId: { kind: 'word' },
  data: { kind: 'json', ranks: [['payload', 'metadata']] },
} satisfies Record<string, FieldRule>;

export type Field = keyof typeof RULES;

/** One entry has a field read from files and posted bodies, and offered to --map. outcome.ts reads `status`. */
export const FIELDS = Object.entries(RULES) as [Field, FieldRule][];

/** An event as the recorder takes it. */
export type Fields = Partial<Record<Field | 'status', unknown>>;

const plain = (name: string) => name.toLowerCase().replace(/[\s_\-\u200b]/g, '');
const remembered = new LRUCache<string, string>({ max: 1000 });

/** The same for user_id, userId and "User ID". */
export function plainName(name: string): string {
  if (name.length > 64) return plain(name);
  let result = remembered.get(name);
  if (result === undefined) {
    result = plain(name);
    remembered.set(name, result);
  }
  return result;
}
