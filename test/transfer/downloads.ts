import { expect } from 'vitest';
import type { Api } from '../support/api.js';

export async function download(api: Api, query = '') {
  const response = await api.fetch(`/v1/export?${query}`);
  expect(response.status).toBe(200);
  return response.text();
}

export function linesOf(ndjson: string) {
  return ndjson
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));
}

export async function exportedLines(api: Api, query = '') {
  return linesOf(await download(api, query));
}
