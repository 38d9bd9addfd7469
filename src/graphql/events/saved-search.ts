import { MAX_SAVED_SEARCHES } from '../../events/saved-searches.js';
import { loadFilter } from '../../log/filters/saved-filter.js';
import { builder } from '../builder.js';
import { FILTER_ARGUMENT } from './filter.js';
import { SavedFilter } from './saved-filter.js';

const PERIOD =
  'How far back to look from the moment of searching. Whoever runs the search turns it into `createdAfter`.';

const SavedSearch = builder.prismaObject('SavedSearch', {
  description: 'A named filter, which all readers of the platform share.',
  fields: (t) => ({
    id: t.exposeID('id', { description: 'For `deleteSavedSearch`.' }),
    platformId: t.exposeID('platformId', { description: 'The platform whose log it searches.' }),
    name: t.exposeString('name', { description: 'Unique within the platform.' }),
    filter: t.field({
      type: SavedFilter,
      description: 'Which events it finds.',
      resolve: ({ filter }) => loadFilter(filter),
    }),
    periodSeconds: t.exposeInt('periodSeconds', { nullable: true, description: PERIOD }),
    created: t.expose('created', { type: 'DateTime', description: 'When it was saved.' }),
  }),
});

const CreateSavedSearchInput = builder.inputType('CreateSavedSearchInput', {
  description: 'A search to save.',
  fields: (t) => ({
    name: t.string({ required: true, description: 'A name that no other saved search of the platform has.' }),
    filter: t.field(FILTER_ARGUMENT),
    periodSeconds: t.int({ description: `${PERIOD} Not together with the filter's own times.` }),
  }),
});

builder.queryField('savedSearches', (t) =>
  t.field({
    type: [SavedSearch],
    description: "The platform's saved searches, by name. Needs READ.",
    resolve: (_, _args, { services, caller }) => services.savedSearches.list(caller),
  }),
);

builder.mutationFields((t) => ({
  createSavedSearch: t.field({
    type: SavedSearch,
    description: `Saves a search for the platform, which can have ${MAX_SAVED_SEARCHES}. Needs ADMIN.`,
    args: { input: t.arg({ type: CreateSavedSearchInput, required: true, description: 'The search.' }) },
    resolve: (_, { input }, { services, caller }) => services.savedSearches.create(caller, input),
  }),
  deleteSavedSearch: t.boolean({
    description: 'Deletes a saved search; rules made from it stay. False if there is no such search. Needs ADMIN.',
    args: { id: t.arg.id({ required: true, description: "The search's id." }) },
    resolve: (_, { id }, { services, caller }) => services.savedSearches.delete(caller, id),
  }),
}));
