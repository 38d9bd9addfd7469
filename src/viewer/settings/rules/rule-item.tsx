import { type ReactNode, useState } from 'react';
import { Severity } from '../../alerts/severity.js';
import { useAction } from '../../api/use-action.js';
import { DeleteRuleDocument, type RuleFragment, UpdateRuleDocument } from '../../generated/operations.js';
import { useSession } from '../../session/session.js';
import { Link } from '../../shell/link.js';
import { elsewhere, useLocation } from '../../shell/location.js';
import { Dialog } from '../../ui/dialog.js';
import { Banner } from '../../ui/notice.js';
import { formatDuration, RelativeTime } from '../../ui/time.js';
import { counted, sentenceCase, visible } from '../../ui/wording.js';
import { ItemMenu } from '../collection.js';
import { describeFilter } from '../saved-filter.js';
import { RuleForm } from './rule-form.js';

/** A rule that keeps up is still a moment behind a busy log. */
const LATE_SECONDS = 5;

export function RuleItem({ rule, onChange }: { rule: RuleFragment; onChange(): void }): ReactNode {
  const { api } = useSession();
  const here = useLocation();
  const { error, run } = useAction();
  const [dialog, setDialog] = useState<'edit' | 'delete'>();
  const close = () => setDialog(undefined);
  const { id, enabled } = rule;
  const name = visible(rule.name);
  return (
    <li className={enabled ? 'item' : 'item idle'}>
      <div className="item-line">
        <button
          type="button"
          className="switch"
          role="switch"
          aria-checked={enabled}
          aria-label={name}
          onClick={() =>
            run(() => api.request(UpdateRuleDocument, { id, input: { enabled: !enabled } }).then(onChange))
          }
        />
        <div className="stack grow">
          <strong className="clip">{name}</strong>
          <small>{describeCounting(rule)}</small>
          <code className="muted">{visible(describeMatching(rule))}</code>
        </div>
        {rule.lastRaised && (
          <Link className="link" to={elsewhere(here, { page: 'alerts', resourceId: id })}>
            Raised <RelativeTime time={rule.lastRaised} />
          </Link>
        )}
        <Severity severity={rule.severity} />
        <ItemMenu
          name={name}
          items={[
            ['Edit', () => setDialog('edit')],
            ['Delete', () => setDialog('delete')],
          ]}
        />
      </div>
      {rule.lagSeconds >= LATE_SECONDS && (
        <Banner tone="warning">
          Behind by {counted(rule.lag, 'event')}, {formatDuration(rule.lagSeconds)}. Its alerts come late, and none is
          lost. Fewer rules or simpler filters catch up sooner.
        </Banner>
      )}
      {error && <Banner tone="danger">{error.message}</Banner>}
      {dialog === 'edit' && <RuleForm rule={rule} onSaved={onChange} onClose={close} />}
      {dialog === 'delete' && (
        <Dialog
          title={`Delete "${name}"?`}
          onClose={close}
          submit={{
            label: 'Delete rule',
            danger: true,
            run: () => api.request(DeleteRuleDocument, { id }).then(onChange),
          }}
        >
          <p>The alerts that it raised stay in the log.</p>
        </Dialog>
      )}
    </li>
  );
}

function describeCounting(rule: RuleFragment): string {
  const { threshold, windowSeconds, groupBy, workingHours: hours, destinationIds } = rule;
  return [
    threshold === 1 ? 'Any event' : counted(threshold, 'event'),
    windowSeconds && `within ${formatDuration(windowSeconds)}`,
    hours && `outside ${hours.start}–${hours.end} ${hours.timeZone}`,
    groupBy.length > 0 && `per ${groupBy.join(' and ')}`,
    destinationIds.length > 0 && `· to ${counted(destinationIds.length, 'destination')}`,
  ]
    .filter(Boolean)
    .join(' ');
}

function describeMatching({ filter, conditions }: RuleFragment): string {
  const tests = conditions.map(({ field, operator, value }) =>
    `${field} ${sentenceCase(operator).toLowerCase()} ${value === null ? '' : JSON.stringify(value)}`.trim(),
  );
  return [describeFilter(filter), ...tests].join(' · ');
}
