import { type ReactNode, useState } from 'react';
import { useAction } from '../api/use-action.js';
import { EraseUserDocument, type EraseUserMutation } from '../generated/operations.js';
import { useSession } from '../session/session.js';
import { Link } from '../shell/link.js';
import { elsewhere, useLocation } from '../shell/location.js';
import { Field } from '../ui/field.js';
import { Banner, Loading } from '../ui/notice.js';
import { counted, formatNumber, visible } from '../ui/wording.js';
import { Facts } from './facts.js';
import { Setting } from './setting.js';

type Report = EraseUserMutation['eraseUser'] & { userId: string };

const RELATIONS = { BY: 'By them', ABOUT: 'About them', MENTION: 'Mentions them' };

/** Erasing is offered only after a dry run, and only for the id that the dry run was about. */
export function Erasure(): ReactNode {
  const { api, platform } = useSession();
  const [userId, setUserId] = useState('');
  const [last, setLast] = useState<Report>();
  const { busy, error, run } = useAction();
  const erase = async (dryRun: boolean) =>
    setLast({ ...(await api.request(EraseUserDocument, { userId, dryRun })).eraseUser, userId });
  const report = last?.userId === userId && !busy && !error ? last : undefined;

  return (
    <section className="collection operator" aria-label="Erasure">
      <p className="muted">
        Removes one person from the directory and from the events that are by them, are about them or mention them.
        Other people's details stay, and proofs still hold.
      </p>
      {platform.legalHold && <Banner tone="warning">Nobody can be erased while the legal hold is in force.</Banner>}
      <form
        className="inline-form"
        onSubmit={(event) => {
          event.preventDefault();
          if (!busy) void run(() => erase(true));
        }}
      >
        <Field label="User id" required value={userId} onChange={({ target }) => setUserId(target.value)} />
        <button type="submit" className="button primary" aria-disabled={busy}>
          Dry run
        </button>
      </form>
      {busy && <Loading label="Searching the log" />}
      {error && <Banner tone="danger">{error.message}</Banner>}
      {report && <Findings report={report} erase={() => erase(false)} />}
    </section>
  );
}

function Findings({ report, erase }: { report: Report; erase(): Promise<void> }): ReactNode {
  const { dryRun, erased, addresses, sharedAddresses, damaged } = report;
  const who = `"${visible(report.userId)}"`;
  const events = counted(erased, 'event');
  if (erased === 0 && damaged.length === 0 && !report.directoryEntry && report.projectNames === 0) {
    return <Banner tone="warning">Nothing about {who} was found. Give their id, not their email address.</Banner>;
  }
  const facts = {
    [RELATIONS.BY]: formatNumber(report.byThem),
    [RELATIONS.ABOUT]: formatNumber(report.aboutThem),
    [RELATIONS.MENTION]: formatNumber(report.mentions),
    'Directory entry': report.directoryEntry ? 'Yes' : 'None',
    'Project names': formatNumber(report.projectNames),
  };
  return (
    <>
      {!dryRun && (
        <Banner tone="success">
          Erased {who} from {events}.
        </Banner>
      )}
      {sharedAddresses.length > 0 && (
        <Banner tone="warning">
          Not looked for, since another user has it too: {visible(sharedAddresses.join(', '))}
        </Banner>
      )}
      {damaged.length > 0 && (
        <Banner tone="danger">These events cannot be proved unaltered, and are kept: {damaged.join(', ')}</Banner>
      )}
      <ul className="items">
        {dryRun && (
          <Setting
            title={`${events} would change`}
            state="This was a dry run. Nothing has changed."
            change={{ label: 'Erase this person', submit: 'Erase for good', danger: true, run: erase }}
          >
            <Banner tone="warning">
              This removes {who} from {events}, and cannot be undone. Archives, exports and what destinations have
              received keep their copies.
            </Banner>
          </Setting>
        )}
        <li className="item">
          <Facts facts={facts} />
          <Facts facts={{ 'Email addresses looked for': visible(addresses.join(', ')) || 'None' }} />
          {erased > 0 && <AffectedEvents {...report} />}
        </li>
      </ul>
    </>
  );
}

function AffectedEvents({ events, erased }: Report): ReactNode {
  const here = useLocation();
  return (
    <table className="affected">
      {events.length < erased && (
        <caption>
          {formatNumber(events.length)} of {counted(erased, 'event')}
        </caption>
      )}
      <thead>
        <tr>
          <th>Event</th>
          <th>Why</th>
          <th>Fields</th>
        </tr>
      </thead>
      <tbody>
        {events.map(({ eventId, sequence, action, relation, fields }) => (
          <tr key={sequence}>
            <td>
              <Link className="link" to={elsewhere(here, { event: eventId })}>
                #{sequence} {visible(action)}
              </Link>
            </td>
            <td>{RELATIONS[relation]}</td>
            <td className="muted">{fields.join(', ')}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
