import { isRecord } from '../catalog/json.js';
import type { Exchange } from './exchange.js';

/** Nodes keep no queries. On these exact words, Apollo's link repeats the request with its text and stops hashing. */
export const SEND_THE_TEXT = {
  errors: [{ message: 'PersistedQueryNotSupported', extensions: { code: 'PERSISTED_QUERY_NOT_SUPPORTED' } }],
};

export function sendsOnlyHash({ query }: Exchange, body: Record<string, unknown> | undefined): boolean {
  if (body) return body.query == null && isRecord(body.extensions) && 'persistedQuery' in body.extensions;
  const parameters = new URLSearchParams(query);
  return !parameters.has('query') && Boolean(parameters.get('extensions')?.includes('"persistedQuery"'));
}
