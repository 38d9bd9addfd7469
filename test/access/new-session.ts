import { Api } from '../support/api.js';

const CREATE =
  'mutation ($input: CreateViewerSessionInput!) { createViewerSession(input: $input) { token url expires } }';

/** For the user "ada", unless the input names another. */
export async function createSession(issuer: Api, input = {}) {
  const { token, url, expires } = (await issuer.request(CREATE, { input: { user: { id: 'ada' }, ...input } }))
    .createViewerSession;
  return Object.assign(new Api(issuer.url, token), { link: url, expires });
}
