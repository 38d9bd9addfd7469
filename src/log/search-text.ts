// The `search` column is a function of the other columns. Stored logs depend on it: changing it needs a migration.

import type { StoredEvent } from './stored-event.js';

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
const UNCOMMON = /[^a-z0-9 ._@:/"-]/g;

/**
 * pg_trgm indexes only what the database's locale calls a letter, and only three in a row. So every other character
 * becomes Z and four capitals, which folded text never holds: even one Japanese character is then found by index.
 */
function spell(character: string): string {
  let code = character.charCodeAt(0);
  let spelled = 'Z';
  for (let digit = 0; digit < 4; digit++, code >>= 4) spelled += String.fromCharCode(65 + (code & 15));
  return spelled;
}

/** The distinct words of a text, without case or accents, in the alphabet of the `search` column. */
export function searchWords(text: string): string[] {
  const folded = NOT_ASCII.test(text)
    ? text
        .normalize('NFKD')
        .toLowerCase()
        .replace(LATIN_ACCENTS, '')
        .replace(UNDECOMPOSED, (letter) => UNACCENTED[letter] ?? letter)
        .replace(/\s/g, ' ')
    : text.toLowerCase();
  const words = new Set(folded.replace(UNCOMMON, spell).split(' '));
  words.delete('');
  return [...words];
}

export function searchText(event: Pick<StoredEvent, (typeof SEARCHED)[number]>): string {
  let text = '';
  for (const field of SEARCHED) if (event[field] !== null) text += ` ${event[field]}`;
  return searchWords(text).join(' ');
}
