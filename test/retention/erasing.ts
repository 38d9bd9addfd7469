import type { Log } from '../support/logs.js';

export const ERASED = '[ERASED]';

export const BOSS = {
  userId: 'boss1',
  userEmail: 'boss@example.com',
  userName: 'Bo Sandoval',
  ip: '203.0.113.9',
  userAgent: 'Safari',
};

export const LEAVER = {
  userId: 'leaver9',
  userEmail: 'lena@example.com',
  userName: 'Lena Varga',
  ip: '198.51.100.77',
  userAgent: 'Lynx',
};

/** Events whose ids are the keys. */
export const named = (events: Record<string, object>) =>
  Object.entries(events).map(([id, event]) => ({ id, action: 'a', ...event }));

export async function eventsById(log: Pick<Log, 'read'>) {
  return Object.fromEntries((await log.read.events()).map((event) => [event.id, event]));
}
