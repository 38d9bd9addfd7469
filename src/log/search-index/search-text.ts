// The `search` column is a function of the other columns. Stored logs depend on it: changing it needs a migration.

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
const LATIN_ACCENTS = /[\u0300-\u036f]/g;
const UNACCENTED: Record<string, string> = { ß: 'ss', æ: 'ae', œ: 'oe', ø: 'o', ł: 'l', đ: 'd', ı: 'i', ς: 'σ' };
const UNDECOMPOSED = new RegExp(`[${Object.keys(UNACCENTED).join('')}]`, 'g');

/** Folded here rather than in SQL, where the result would depend on the database's locale. */
function fold(text: string): string {
  if (!NOT_ASCII.test(text)) return text.toLowerCase();
  return text
    .normalize('NFKD')
    .toLowerCase()
    .replace(LATIN_ACCENTS, '')
    .replace(UNDECOMPOSED, (letter) => UNACCENTED[letter] ?? letter)
    .replace(/\s/g, ' ');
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
