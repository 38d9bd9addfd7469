import { type ReactNode, useCallback, useEffect } from 'react';
import { useLoaded } from '../api/use-loaded.js';
import { AllActionsDocument } from '../generated/operations.js';
import { useSession } from '../session/session.js';
import { changeLocation, useLocation } from '../shell/location.js';
import { Banner } from '../ui/notice.js';

/** Adds the log's actions that match to the URL's, where the action menu, an export and a rule all find them. */
export function ViewActions({ pattern }: { pattern: RegExp }): ReactNode {
  const { api } = useSession();
  const here = useLocation();
  const { value, error, reload } = useLoaded(
    useCallback((signal) => api.request(AllActionsDocument, {}, signal), [api]),
  );
  useEffect(() => {
    const listed = here.getAll('action');
    const actions = value?.auditEventStats.byAction.map((total) => total.value) ?? [];
    const missing = actions.filter((action) => pattern.test(action) && !listed.includes(action));
    if (missing.length > 0) changeLocation({ action: [...listed, ...missing] }, 'replaceState');
  }, [here, value, pattern]);
  return (
    error && (
      <div className="view-note">
        <Banner tone="warning">
          This view may lack some of the log's actions. {error.message}{' '}
          <button type="button" className="link" onClick={reload}>
            Look them up again
          </button>
        </Banner>
      </div>
    )
  );
}
