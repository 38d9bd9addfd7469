import { isDeepStrictEqual } from 'node:util';
import { badInput } from '../foundation/errors.js';
import type { Settings } from '../foundation/settings.js';
import type { Destination } from '../generated/prisma/client.js';
import { requiredName } from '../ingest/fields.js';
import type { FilterInput } from '../log/filters/filter.js';
import { loadFilter } from '../log/filters/saved-filter.js';
import { type Change, destinationEvent, RETRY_NOW } from './destination-change.js';
import { checkAddress, checkToken } from './destination-input.js';
import { checkOptions, chosenOptions, filterFor, OPTIONS, type OptionsInput } from './destination-options.js';
import { kindOf } from './kinds/kinds.js';
import type { Vault } from './vault.js';

/** Undefined leaves a field as it is. Null removes the token or the filter. */
export interface DestinationUpdate extends OptionsInput {
  name?: string | null;
  url?: string | null;
  token?: string | null;
  filter?: FilterInput | null;
}

/** Undefined if the input changes nothing. */
export function planUpdate(
  before: Destination,
  input: DestinationUpdate,
  vault: Vault,
  settings: Settings,
): Change | undefined {
  const kind = kindOf(before);
  const name = input.name == null ? before.name : requiredName(input.name, 'name');
  // A form sends back the URL that it was shown, which lacks a secret part.
  const keepsUrl = input.url == null || input.url === before.url;
  const { url, secret } = keepsUrl ? { url: before.url } : checkAddress(input.url ?? '', kind, settings);
  const filter = input.filter === undefined ? undefined : filterFor(kind, input.filter);
  const given = input.token === undefined ? undefined : checkToken(input.token, kind);
  const newToken = kind.token === 'in the URL' ? secret : given;
  if (before.token && newToken === undefined && new URL(url).origin !== new URL(before.url).origin) {
    throw badInput('token: the stored token is not sent to another host, port or scheme. Give one with the new url.');
  }
  const token = newToken === undefined ? before.token : vault.sealToken({ ...before, url }, newToken);
  const options = checkOptions(input, kind, url, before);
  const after = { ...before, ...options, name, url, token, filter: filter ?? before.filter };
  const changed = (['name', 'url', 'token', 'filter', ...OPTIONS] as const).filter(
    (field) => !isDeepStrictEqual(before[field], after[field]),
  );
  if (changed.length === 0) return undefined;
  const rerouted = changed.includes('url') || changed.includes('filter');
  const shown = (state: Destination) => ({
    name: state.name,
    filter: loadFilter(state.filter),
    ...chosenOptions(state),
  });
  return {
    data: {
      ...options,
      name,
      url,
      token,
      filter,
      ...(rerouted && { epoch: { increment: 1 } }),
      ...(changed.some((field) => field !== 'name') && RETRY_NOW),
    },
    event: destinationEvent(after, 'updated', 'Changed', { changed, before: shown(before), after: shown(after) }),
  };
}
