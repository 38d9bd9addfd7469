import type { Api } from '../support/api.js';

export async function get(api: Api, path: string) {
  const response = await api.fetch(path);
  return { status: response.status, body: await response.json() };
}

/** Events e0, e1, ... a minute apart, e0 the oldest. */
export function numbered(count: number, fields = {}) {
  return Array.from({ length: count }, (_, index) => ({
    id: `e${index}`,
    action: 'update',
    created: new Date(Date.UTC(2026, 2, 3, 10, index)).toISOString(),
    ...fields,
  }));
}

export const idsOf = (rows) => rows.map(({ id }) => id);

/** A payload of which five end a page early. */
export const LARGE = { text: 'some words '.repeat(90_000) };
