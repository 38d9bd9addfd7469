import { type ReactNode, useState } from 'react';
import { useAction } from '../../api/use-action.js';
import {
  type DestinationFragment,
  type DestinationStatus,
  PauseDestinationDocument,
  ResumeDestinationDocument,
  TestDestinationDocument,
  type TestDestinationMutation,
} from '../../generated/operations.js';
import { useSession } from '../../session/session.js';
import { Banner } from '../../ui/notice.js';
import { formatDuration, formatTime, RelativeTime } from '../../ui/time.js';
import { counted, formatNumber, visible } from '../../ui/wording.js';
import { ItemMenu } from '../collection.js';
import { describeFilter } from '../saved-filter.js';
import { DeleteDialog, type DialogProps, ReplayDialog, RotateDialog } from './destination-dialogs.js';
import { DestinationForm } from './destination-form.js';
import { KINDS } from './kinds.js';
import { SetAsideDialog } from './set-aside-dialog.js';

const STATUSES: Record<DestinationStatus, [label: string, tone: string]> = {
  ACTIVE: ['Active', 'success'],
  FAILING: ['Failing', 'danger'],
  PAUSED: ['Paused', 'warning'],
  PLAN_DISABLED: ['Plan off', 'warning'],
};

const DIALOGS = {
  edit: DestinationForm,
  replay: ReplayDialog,
  rotate: RotateDialog,
  setAside: SetAsideDialog,
  delete: DeleteDialog,
};

interface Props {
  destination: DestinationFragment;
  onChange: DialogProps['onSaved'];
}

export function DestinationItem({ destination, onChange }: Props): ReactNode {
  const { api } = useSession();
  const { busy, error, run } = useAction();
  const [dialog, setDialog] = useState<keyof typeof DIALOGS>();
  const [test, setTest] = useState<TestDestinationMutation['testDestination']>();
  const { id, kind, status, paused } = destination;
  const name = visible(destination.name);
  const refused = status === 'ACTIVE' && destination.setAsideCount > 0;
  const [label, tone] = refused ? ['Events refused', 'warning'] : STATUSES[status];
  const Open = dialog && DIALOGS[dialog];

  const act = (work: () => Promise<unknown>) => () => {
    setTest(undefined);
    void run(() => work().then(() => onChange()));
  };
  const sendTest = act(async () => setTest((await api.request(TestDestinationDocument, { id })).testDestination));
  const resume = act(() => api.request(ResumeDestinationDocument, { id }));
  const pause = act(() => api.request(PauseDestinationDocument, { id }));

  return (
    <li className="item">
      <div className="item-line">
        <div className="stack grow">
          <strong className="clip">{name}</strong>
          <small className="clip" title={destination.url}>
            {KINDS[kind].label} · {destination.url}
          </small>
        </div>
        <span className={`badge ${tone}`}>{label}</span>
        <button type="button" className="button" disabled={busy} onClick={sendTest}>
          Send a test
        </button>
        <button type="button" className="button" onClick={paused ? resume : pause}>
          {paused ? 'Resume' : 'Pause'}
        </button>
        <ItemMenu
          name={name}
          items={[
            ['Edit', () => setDialog('edit')],
            status === 'FAILING' && ['Retry now', resume],
            ['Replay or skip', () => setDialog('replay')],
            kind === 'WEBHOOK' && ['Rotate the secret', () => setDialog('rotate')],
            ['Delete', () => setDialog('delete')],
          ]}
        />
      </div>
      <Health destination={destination} onSetAside={() => setDialog('setAside')} />
      {error && <Banner tone="danger">{error.message}</Banner>}
      {test && (
        <Banner tone={test.ok ? 'success' : 'danger'}>
          Test: {test.message} {test.reply && <code>{visible(test.reply)}</code>}
        </Banner>
      )}
      {Open && <Open destination={destination} onSaved={onChange} onClose={() => setDialog(undefined)} />}
    </li>
  );
}

function Health({ destination, onSetAside }: { destination: DestinationFragment; onSetAside(): void }): ReactNode {
  const { status, position, lag, lagSeconds, lastDelivered, setAsideCount } = destination;
  const { lastError, lastErrorAt, failures, nextAttempt } = destination;
  const filter = visible(describeFilter(destination.filter));
  const caughtUp = setAsideCount === 0 ? 'Up to date' : 'Only what is set aside';
  const figures: Record<string, ReactNode> = {
    Position: formatNumber(position),
    Behind: lag === 0 ? caughtUp : `${counted(lag, 'event')}, ${formatDuration(lagSeconds)}`,
    'Last delivery': lastDelivered ? <RelativeTime time={lastDelivered} /> : 'Never',
    'Set aside':
      setAsideCount === 0 ? (
        'None'
      ) : (
        <button type="button" className="link" onClick={onSetAside}>
          {counted(setAsideCount, 'event')}
        </button>
      ),
    Filter: <span title={filter}>{filter}</span>,
  };
  return (
    <>
      <dl className="health">
        {Object.entries(figures).map(([name, figure]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd className="clip">{figure}</dd>
          </div>
        ))}
      </dl>
      {status === 'FAILING' && (
        <Banner tone="warning">
          {lastError} {counted(failures, 'attempt')} failed
          {nextAttempt && `; the next is at ${formatTime(nextAttempt, 'second')}`}.
        </Banner>
      )}
      {status !== 'FAILING' && lastErrorAt && (
        <small>
          Last error, <RelativeTime time={lastErrorAt} />: {lastError}
        </small>
      )}
    </>
  );
}
