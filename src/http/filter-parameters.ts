import { badInput, quote } from '../foundation/errors.js';
import type { FilterInput } from '../log/filters/filter.js';

/** The filter in a query string. `single` reads the route's own parameters, which `others` names. */
export function readFilterParameters(parameters: URLSearchParams, others: readonly string[]) {
  const single = (name: string) => {
    const [value, other] = parameters.getAll(name);
    if (other !== undefined) throw badInput(`${name} is given more than once. Give it once.`);
    return value ?? null;
  };
  const filter: Required<FilterInput> = {
    action: parameters.getAll('action'),
    name: parameters.getAll('name'),
    projectId: parameters.getAll('projectId'),
    userId: parameters.getAll('userId'),
    resourceType: parameters.getAll('resourceType'),
    resourceId: parameters.getAll('resourceId'),
    status: parameters.getAll('status'),
    ip: parameters.getAll('ip'),
    createdAfter: withPlusSign(single('createdAfter')),
    createdBefore: withPlusSign(single('createdBefore')),
    search: single('search'),
    query: single('query'),
  };
  // Ignoring a misspelt filter would return too much.
  const known = [...others, ...Object.keys(filter)];
  const unknown = [...parameters.keys()].find((name) => !known.includes(name));
  if (unknown !== undefined) {
    throw badInput(`${quote(unknown)} is not a parameter. Use ${known.join(', ')}; repeat a key for a list.`);
  }
  return { filter, single };
}

/** The plus sign of an offset arrives as a space unless it was percent-encoded. */
function withPlusSign(time: string | null): string | null {
  return time?.replace(/(:\d\d(?:\.\d+)?) (\d\d(?::?\d\d)?)$/, '$1+$2') ?? null;
}
