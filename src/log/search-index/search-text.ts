// The `search` column is a function of the other columns. Stored logs depend on it: changing it needs a migration.

import { dropCaseAndAccents } from '../filters/folding.js';
import type { StoredEvent } from '../stored-event.js';

const SEARCHED = [
  'summary',
  'description',
  'userEmail',
  'userName',
  'projectDisplayName',
  'resourceName',
  'ip',
  'action',
  'id',
  'userId',
  'projectId',
  'resourceId',
] as const;

const NOT_ASCII = /[^ -~]/;

/** Folded here rather than in SQL, where the result would depend on the database's locale. */
export function fold(text: string): string {
  if (!NOT_ASCII.test(text)) return text.toLowerCase();
  return dropCaseAndAccents(text.normalize('NFKD')).replace(/\s/g, ' ');
}

/** The distinct words of a query, without case or accents. */
export function searchWords(query: string): string[] {
  return [...new Set(fold(query).split(' '))].filter((word) => word !== '');
}

export function searchText(event: Pick<StoredEvent, (typeof SEARCHED)[number]>): string {
  const summary = event.summary ?? '';
  let text = summary;
  for (const field of SEARCHED) {
    const value = event[field];
    if (value !== null && !summary.includes(value)) text += ` ${value}`;
  }
  return fold(text);
}
