// `auditline/cache`. It goes into browsers, so it imports nothing but its generated lists.

import { innerTypes, nodeTypes, possibleTypes } from './generated/schema-types.js';

type Fields = Readonly<Record<string, unknown>>;

interface TypePolicy {
  keyFields: false | ((object: Fields) => string | false);
  merge?: true;
}

/** The service makes their ids, and each has one current state. Any other `id` is a caller's own, or of a snapshot. */
const KNOWN_BY_ID = ['AlertRule', 'ApiKey', 'Destination', 'Platform'];

function nodeIdOf({ nodeId }: Fields): string | undefined {
  return typeof nodeId === 'string' ? nodeId : undefined;
}

function policies(names: string[], policy: TypePolicy): Record<string, TypePolicy> {
  return Object.fromEntries(names.map((name) => [name, policy]));
}

/** For `new InMemoryCache(apolloCacheConfig)`. An event whose `nodeId` is not selected stays inside its query. */
export const apolloCacheConfig: {
  possibleTypes: Record<string, string[]>;
  typePolicies: Record<string, TypePolicy>;
} = {
  possibleTypes,
  typePolicies: {
    ...policies(nodeTypes, { keyFields: (event) => nodeIdOf(event) ?? false }),
    // Kept inside what holds them, where the fields that several queries select add up.
    ...policies(
      innerTypes.filter((name) => !KNOWN_BY_ID.includes(name)),
      { keyFields: false, merge: true },
    ),
  },
};

/** For `new Environment({ network, ...relayEnvironmentConfig })`. */
export const relayEnvironmentConfig = { getDataID: nodeIdOf };

/** For `relay.config.js`. The compiler then selects `nodeId` on every event, and refetches by it. */
export const relayCompilerConfig = {
  schemaConfig: { nodeInterfaceIdField: 'nodeId', nodeInterfaceIdVariableName: 'nodeId' },
  customScalarTypes: { DateTime: 'string', JSON: 'unknown', SafeInt: 'number' },
};
