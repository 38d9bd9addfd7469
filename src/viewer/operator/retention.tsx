import { type ReactNode, useCallback, useState } from 'react';
import { useLoaded } from '../api/use-loaded.js';
import { RetentionDocument, type RetentionQuery } from '../generated/operations.js';
import { useSession } from '../session/session.js';
import { Field } from '../ui/field.js';
import { Banner, Loading, Problem } from '../ui/notice.js';
import { DAY_MS, formatTime } from '../ui/time.js';
import { counted, formatNumber } from '../ui/wording.js';
import { Facts } from './facts.js';
import { Setting, useSavePlatform } from './setting.js';

export function Retention(): ReactNode {
  const { api, platform } = useSession();
  const { retentionDays, legalHold } = platform;
  const save = useSavePlatform();
  const [days, setDays] = useState(String(retentionDays ?? ''));
  const { value, error, reload } = useLoaded(
    useCallback((signal) => api.request(RetentionDocument, {}, signal), [api]),
  );
  if (error) return <Problem error={error} onRetry={reload} />;
  if (!value) return <Loading label="Loading" />;
  const { retention } = value;
  const period = retention.days === null ? 'for ever' : `for ${counted(retention.days, 'day')}`;

  return (
    <section className="collection operator" aria-label="Retention">
      <ul className="items">
        <Setting
          title="Retention"
          state={`Events are kept ${period}${retentionDays === null ? ", which is the service's default" : ''}.`}
          change={{
            label: 'Change the retention',
            submit: 'Save',
            run: () => save({ retentionDays: days === '' ? null : Number(days) }).then(reload),
          }}
        >
          <Field
            label="Days"
            hint="Leave it empty for the service's default."
            type="number"
            min={1}
            max={36_500}
            value={days}
            onChange={({ target }) => setDays(target.value)}
          />
          {Number(days) >= 1 && (
            <Banner tone="warning">
              Events from before {formatTime(Date.now() - Number(days) * DAY_MS, 'date')} will be{' '}
              {retention.archiving ? 'archived and purged' : 'purged for good, without an archive'}.
            </Banner>
          )}
        </Setting>
        <Setting
          title="Legal hold"
          state={legalHold ? 'In force: nothing is purged, erased or deleted.' : 'None.'}
          change={{
            label: legalHold ? 'Lift the legal hold' : 'Place a legal hold',
            danger: legalHold,
            run: () => save({ legalHold: !legalHold }).then(reload),
          }}
        >
          <p>
            {legalHold
              ? 'The next purge will remove the events that expired during the hold.'
              : 'Until it is lifted, no event is purged or erased, and the platform cannot be deleted.'}
          </p>
        </Setting>
        <Purging {...retention} />
      </ul>
    </section>
  );
}

function Purging({ cutoff, due, archiving, heldUp, lastPurge }: RetentionQuery['retention']): ReactNode {
  const facts = {
    'Expired before': cutoff ? formatTime(cutoff, 'minute') : 'Nothing expires',
    'Events due': formatNumber(due),
    Archive: archiving ? 'Before each purge' : 'None',
    'Last purge': lastPurge?.ended
      ? `${formatTime(lastPurge.ended, 'minute')}, ${counted(lastPurge.purged, 'event')}`
      : 'None yet',
  };
  return (
    <li className="item">
      <strong>Purging</strong>
      <Facts facts={facts} />
      {heldUp && <Banner tone="warning">{heldUp}</Banner>}
      {lastPurge?.error && <Banner tone="danger">The last purge failed. {lastPurge.error}</Banner>}
    </li>
  );
}
