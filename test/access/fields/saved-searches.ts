import { randomUUID } from 'node:crypto';
import { type FieldRule, MANAGERS, READERS } from '../field-rule.js';

const create = () => `mutation { createSavedSearch(input: {name: "${randomUUID()}"}) { id platformId } }`;

export const rules: Record<string, FieldRule> = {
  savedSearches: {
    allowed: READERS,
    gated: true,
    async operation({ admin }) {
      await admin.request(create());
      return '{ savedSearches { platformId } }';
    },
  },
  createSavedSearch: { allowed: MANAGERS, operation: create },
  deleteSavedSearch: {
    allowed: MANAGERS,
    operation: async ({ admin }) =>
      `mutation { deleteSavedSearch(id: "${(await admin.request(create())).createSavedSearch.id}") }`,
    reached: (deleted) => deleted === true,
  },
};
