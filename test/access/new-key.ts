import { CreateApiKeyDocument } from '../generated/operations.js';
import { Api } from '../support/api.js';

export const FAR_AHEAD = '9000-01-01T00:00:00.000Z';

export async function createKey(manager: Api, scopes: string[], expires?: string) {
  const input = { name: scopes.join('+'), scopes, expires };
  const { createApiKey } = await manager.request(CreateApiKeyDocument, { input });
  return Object.assign(new Api(manager.url, createApiKey.secret), { keyId: createApiKey.id });
}
