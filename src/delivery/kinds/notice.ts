import { ALERT_ACTION } from '../../catalog/actions.js';
import type { Settings } from '../../foundation/settings.js';
import { cut } from '../../ingest/fields.js';
import type { EventRecord } from '../../log/event-record.js';
import type { Batch, Message } from './kind.js';

const SHOWN = 10;
const LINK_LENGTH = 2000;

/** A batch as a person reads it. Every text is one line with no live link in it. */
export interface Notice {
  headline: string;
  items: { what: string; who: string; when: string; link: string }[];
  /** What a digest leaves out, the most frequent first. */
  more?: { text: string; link: string };
}

export function noticeOf(messages: Batch<Message>, settings: Settings): Notice {
  const records = messages.map(({ record }) => record);
  const [{ record: first }] = messages;
  const areAlerts = records.every(({ action }) => action === ALERT_ACTION);
  const noun = areAlerts ? 'alerts' : 'events';
  const page = `${pageUrl(settings)}/?platform=${encode(first.platformId)}`;
  const items = records.slice(0, SHOWN).map((record) => {
    const link = `${page}&event=${encode(record.id)}`;
    return {
      what: inert(record.summary, 400),
      who: inert(whoOf(record), 150),
      when: `${record.created.slice(0, 19).replace('T', ' ')} UTC`,
      // A test is in no log.
      link: record.sequence > 0 && link.length <= LINK_LENGTH ? link : page,
    };
  });
  const headline = records.length > 1 ? `${records.length} ${noun} in ${first.platformId}` : first.summary;
  const rest = records.slice(SHOWN);
  const more = { text: `And ${rest.length} more: ${tally(rest)}`, link: areAlerts ? `${page}&page=alerts` : page };
  return { headline: inert(headline, 150), items, more: rest.length > 0 ? more : undefined };
}

function tally(records: EventRecord[]): string {
  const counts = new Map<string, number>();
  for (const { action, resourceName } of records) {
    const name = (action === ALERT_ACTION && resourceName) || action;
    counts.set(name, (counts.get(name) ?? 0) + 1);
  }
  const ranked = [...counts].sort((a, b) => b[1] - a[1]);
  const named = ranked.slice(0, SHOWN).map(([name, count]) => `${inert(name, 40)} (${count})`);
  return named.join(', ') + (ranked.length > SHOWN ? ' and others' : '');
}

/** For an alert, the person whose event set it off. */
function whoOf(record: EventRecord): string {
  if (record.action === ALERT_ACTION) {
    const { trigger } = record.data as { trigger?: { userEmail?: string | null; userId?: string | null } };
    return trigger?.userEmail ?? trigger?.userId ?? 'No user';
  }
  const { userName, userEmail, userId, recordedByName, ip } = record;
  const person = userName && userEmail ? `${userName} (${userEmail})` : (userEmail ?? userName ?? userId);
  return `${person ?? (recordedByName ? `No user, recorded by ${recordedByName}` : 'No user')}${ip ? ` from ${ip}` : ''}`;
}

/** Mail programs make a link of whatever looks like one, and a line of its own could pass for ours. */
function inert(text: string, length: number): string {
  const line = text
    .replace(/[\p{Bidi_Control}\u200b\u2060\ufeff]/gu, '')
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .replaceAll('://', '[:]//')
    .replace(/(www)\./gi, '$1[.]')
    .replace(/\.(?=\p{L}{2,24}(:\d{1,5})?\/)/gu, '[.]')
    .trim();
  return line.length > length ? `${cut(line, length - 1)}…` : line;
}

/** Also the signs that a mail program would leave off the end of a link. */
function encode(text: string): string {
  return encodeURIComponent(text).replace(/[!'()*~]|\.$/g, (sign) => `%${sign.charCodeAt(0).toString(16)}`);
}

function pageUrl({ publicUrl, host, port }: Settings): string {
  if (publicUrl) return publicUrl;
  const name = host === '0.0.0.0' || host === '::' ? 'localhost' : host;
  return `http://${name.includes(':') ? `[${name}]` : name}:${port}`;
}
