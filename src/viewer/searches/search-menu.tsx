import { BellPlus, Bookmark, BookmarkPlus, Check, Trash2 } from 'lucide-react';
import { type ReactNode, useCallback, useState } from 'react';
import { Separator } from 'react-aria-components';
import { ApplicationEventName } from '../../catalog/actions.js';
import { useLoaded } from '../api/use-loaded.js';
import { type Filter, filterParameters } from '../filters/filter.js';
import { periodOf } from '../filters/period.js';
import { withTerm } from '../filters/query-text.js';
import { DeleteSearchDocument, SavedSearchesDocument, type SearchFragment } from '../generated/operations.js';
import { useSession } from '../session/session.js';
import { RuleForm } from '../settings/rules/rule-form.js';
import { elsewhere, navigate, useLocation } from '../shell/location.js';
import { Dialog } from '../ui/dialog.js';
import { Menu, MenuItem } from '../ui/menu.js';
import { visible } from '../ui/wording.js';
import { SaveDialog } from './save-dialog.js';

/** The platform's saved searches, and what can be made of the filter on show. */
export function SearchMenu({ filter }: { filter: Filter }): ReactNode {
  const { api, viewer } = useSession();
  const here = useLocation();
  const { value, error, reload } = useLoaded(
    useCallback((signal) => api.request(SavedSearchesDocument, {}, signal), [api]),
  );
  const [dialog, setDialog] = useState<'save' | 'rule' | SearchFragment>();
  const close = () => setDialog(undefined);

  const searches = value?.savedSearches ?? [];
  const shown = String(filterParameters(here));
  const current = searches.find((search) => String(filterParameters(locationOf(here, search))) === shown);
  // A rule looks only at later events, which a past period would all leave out.
  const { createdAfter: _from, createdBefore: _until, ...timeless } = filter;
  const trigger = (
    <>
      <Bookmark />
      <span className="clip">{current ? visible(current.name) : 'Searches'}</span>
    </>
  );
  return (
    <>
      <Menu label="Saved searches" className="button searches" trigger={trigger} onOpen={reload}>
        {searches.map((search) => (
          <MenuItem key={search.id} textValue={search.name} onAction={() => navigate(locationOf(here, search))}>
            <span className="clip grow">{visible(search.name)}</span>
            {search === current && <Check />}
          </MenuItem>
        ))}
        {(error || searches.length === 0) && (
          <MenuItem isDisabled>{error?.message ?? (value ? 'No saved searches' : 'Loading…')}</MenuItem>
        )}
        {viewer.canManageRules && <Separator />}
        {viewer.canManage && (
          <MenuItem textValue="Save" isDisabled={shown === ''} onAction={() => setDialog('save')}>
            <BookmarkPlus />
            Save this search
          </MenuItem>
        )}
        {viewer.canManageRules && (
          <MenuItem
            textValue="Alert"
            isDisabled={Object.keys(timeless).length === 0}
            onAction={() => setDialog('rule')}
          >
            <BellPlus />
            Alert on this search
          </MenuItem>
        )}
        {viewer.canManage && current && (
          <MenuItem textValue="Delete" onAction={() => setDialog(current)}>
            <Trash2 />
            Delete this search
          </MenuItem>
        )}
      </Menu>
      {dialog === 'save' && <SaveDialog filter={filter} period={here.get('period')} onSaved={reload} onClose={close} />}
      {dialog === 'rule' && (
        <RuleForm
          start={{ name: current?.name ?? '', filter: timeless }}
          onSaved={() => navigate(elsewhere(here, { page: 'settings', tab: 'rules' }))}
          onClose={close}
        />
      )}
      {typeof dialog === 'object' && (
        <Dialog
          title={`Delete "${visible(dialog.name)}"?`}
          onClose={close}
          submit={{
            label: 'Delete search',
            danger: true,
            run: () => api.request(DeleteSearchDocument, { id: dialog.id }).then(reload),
          }}
        >
          <p>It goes for everyone who reads this log. Rules that were made from it stay.</p>
        </Dialog>
      )}
    </>
  );
}

function locationOf(here: URLSearchParams, { filter: { name, ...filter }, periodSeconds }: SearchFragment) {
  // The URL has no parameter for catalogued names, which a search saved through the API may hold.
  const actions = name?.map((known) => ApplicationEventName[known]).join(' OR ');
  const query = actions ? withTerm(filter.query ?? '', `action:(${actions})`) : filter.query;
  return elsewhere(here, { ...filter, query, period: periodSeconds ? periodOf(periodSeconds) : null });
}
