import { ALL_READERS, type FieldRule } from '../field-rule.js';

export const rules: Record<string, FieldRule> = {
  checkpoint: { allowed: ALL_READERS, gated: true, operation: () => '{ checkpoint { note } }' },
  inclusionProof: {
    allowed: ALL_READERS,
    gated: true,
    operation: () => '{ inclusionProof(id: "marker") { salt checkpoint { note } } }',
    reached: (proof) => proof !== null,
  },
  consistencyProof: {
    allowed: ALL_READERS,
    gated: true,
    operation: () => '{ consistencyProof(fromSize: 1, toSize: 3) }',
  },
  renewLogOrigin: { allowed: ['operator'], operation: () => 'mutation { renewLogOrigin { origin } }' },
  retention: { allowed: ['operator'], operation: () => '{ retention { days due lastPurge { error } } }' },
  purgedBefore: { allowed: [...ALL_READERS, 'member'], gated: true, operation: () => '{ purgedBefore }' },
  eraseUser: { allowed: ['operator'], operation: () => 'mutation { eraseUser(userId: "marker-user") { erased } }' },
};
