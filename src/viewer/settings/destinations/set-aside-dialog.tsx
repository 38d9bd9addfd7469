import { type ReactNode, useCallback } from 'react';
import { useAction } from '../../api/use-action.js';
import { useLoaded } from '../../api/use-loaded.js';
import { DismissSetAsideDocument, ResendSetAsideDocument, SetAsideDocument } from '../../generated/operations.js';
import { useSession } from '../../session/session.js';
import { Link } from '../../shell/link.js';
import { elsewhere, useLocation } from '../../shell/location.js';
import { Dialog } from '../../ui/dialog.js';
import { Banner, Loading } from '../../ui/notice.js';
import { formatNumber, visible } from '../../ui/wording.js';
import type { DialogProps } from './destination-dialogs.js';

const REFRESH_MS = 2000;

export function SetAsideDialog({ destination: { id, setAsideCount }, onSaved, onClose }: DialogProps): ReactNode {
  const { api } = useSession();
  const here = useLocation();
  const loaded = useLoaded(
    useCallback((signal) => api.request(SetAsideDocument, { id }, signal), [api, id]),
    REFRESH_MS,
  );
  const action = useAction();
  const error = action.error ?? loaded.error;
  const events = loaded.value?.setAsideEvents;
  const act = (request: () => Promise<unknown>) => () =>
    action.run(async () => {
      await request();
      loaded.reload();
      onSaved();
    });
  const resend = (sequences?: number[]) => act(() => api.request(ResendSetAsideDocument, { id, sequences }));
  const dismiss = (sequences?: number[]) => act(() => api.request(DismissSetAsideDocument, { id, sequences }));

  return (
    <Dialog title="Events set aside" onClose={onClose}>
      <div className="actions">
        <p className="grow muted">The receiver refused these. They are still in the log.</p>
        <button type="button" className="button" onClick={resend()}>
          Resend all
        </button>
        <button type="button" className="button" onClick={dismiss()}>
          Dismiss all
        </button>
      </div>
      {error ? <Banner tone="danger">{error.message}</Banner> : !events && <Loading label="Loading" />}
      {events?.length === 0 && <p>None are left.</p>}
      <ul className="items">
        {events?.map(({ sequence, eventId, action: name, reason, resending }) => (
          <li key={sequence} className="item item-line">
            <div className="stack grow">
              <Link className="link clip" to={elsewhere(here, { event: eventId })}>
                #{sequence} {visible(name)}
              </Link>
              <small>{reason}</small>
            </div>
            <button type="button" className="button" disabled={resending} onClick={resend([sequence])}>
              {resending ? 'Queued' : 'Resend'}
            </button>
            <button type="button" className="button" onClick={dismiss([sequence])}>
              Dismiss
            </button>
          </li>
        ))}
      </ul>
      {events && setAsideCount > events.length && <small>The oldest of {formatNumber(setAsideCount)}.</small>}
    </Dialog>
  );
}
