import { LRUCache } from 'lru-cache';

/** Each field of an event, and what Farm and FlowMaestro call it. Activepieces has our names. */
const OTHER_NAMES = {
  id: [],
  platformId: ['organizationId'],
  action: ['actionType'],
  created: ['createdAt'],
  status: [],
  description: [],
  projectId: [],
  projectDisplayName: [],
  userId: ['actorId'],
  userEmail: [],
  userName: ['actor', 'actorUsername'],
  ip: ['ipAddress'],
  userAgent: [],
  resourceType: [],
  resourceId: [],
  resourceName: [],
  data: ['payload', 'metadata'],
} satisfies Record<string, string[]>;

export type Field = keyof typeof OTHER_NAMES;

/** Columns that say nothing about what happened, or that this log works out for itself. */
const BOOKKEEPING = [
  ...['updated', 'updatedAt', 'sequence', 'received', 'summary', 'name', 'recordedBy', 'recordedByName', 'imported'],
  ...['erased', 'proof', '__typename', 'erasedBy', 'size', 'address', 'search', 'leafHash', 'salt', 'detailsDigest'],
];

/** The same for user_id, userId and "User ID". */
function plainName(name: string): string {
  return name.toLowerCase().replace(/[\s_\-\u200b]/g, '');
}

type Meaning = Field | 'bookkeeping' | 'unknown';

const MEANINGS = new Map<string, Meaning>(BOOKKEEPING.map((name) => [plainName(name), 'bookkeeping']));
for (const field of Object.keys(OTHER_NAMES) as Field[]) {
  for (const name of [field, ...OTHER_NAMES[field]]) MEANINGS.set(plainName(name), field);
}

const remembered = new LRUCache<string, Meaning>({
  max: 1000,
  memoMethod: (name) => MEANINGS.get(plainName(name)) ?? 'unknown',
});

export function fieldOf(name: string): Meaning {
  return name.length > 64 ? 'unknown' : remembered.memo(name);
}

/** In order: the first system with any of these columns is the source. */
const SOURCES: [system: string, columns: string[]][] = [
  ['an Auditline table', ['leafhash']],
  ['Auditline', ['sequence', 'received', 'summary', 'recordedby']],
  ['Farm', ['actorid', 'actor', 'actorusername', 'payload', 'organizationid']],
  ['FlowMaestro', ['actiontype', 'ipaddress', 'metadata']],
  ['Activepieces', ['updated', 'platformid', 'useremail', 'projectdisplayname']],
];

export function sourceOf(names: readonly string[]): string | undefined {
  const plain = new Set(names.map(plainName));
  return SOURCES.find(([, columns]) => columns.some((column) => plain.has(column)))?.[0];
}

export function isOwnExport(names: readonly string[]): boolean {
  return sourceOf(names) === 'Auditline';
}
