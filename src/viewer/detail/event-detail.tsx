import type { ReactNode } from 'react';
import { ALERT_ACTION } from '../../catalog/actions.js';
import type { Json } from '../../catalog/json.js';
import { alertOf } from '../alerts/alert.js';
import { AlertEvidence } from '../alerts/alert-evidence.js';
import { Severity } from '../alerts/severity.js';
import { arrivalGap } from '../feed/arrival.js';
import { StatusIcon } from '../feed/icons.js';
import { FilterValue, type ValueField } from '../filters/filter-value.js';
import type { EventDetailFragment } from '../generated/operations.js';
import { ProofCheck } from '../proof/proof-check.js';
import { useSession } from '../session/session.js';
import { CopyButton } from '../ui/copy-button.js';
import { Banner } from '../ui/notice.js';
import { formatTime, RelativeTime } from '../ui/time.js';
import { sentenceCase, visible } from '../ui/wording.js';
import { Changes } from './changes.js';
import { JsonTree } from './json-tree.js';
import { Related } from './related.js';
import { ResourceHistory } from './resource-history.js';
import { Fact, Section } from './section.js';

const text = (value: string | null) => value && visible(value);
const filtering = (field: ValueField, value: string | null) => value && <FilterValue field={field} value={value} />;

export function EventDetail({ event }: { event: EventDetailFragment }): ReactNode {
  const { ownOnly } = useSession();
  // The JSON scalar is generated as `unknown`.
  const data = event.data as Json;
  const { impersonator } = event;
  const gap = arrivalGap(event);
  return (
    <div className="detail-body">
      <div className="detail-title">
        <h2>{visible(event.summary)}</h2>
        <div className="detail-tags">
          {event.action === ALERT_ACTION ? (
            <Severity severity={alertOf(data).severity} />
          ) : (
            <FilterValue field="status" value={event.status}>
              <StatusIcon status={event.status} action={event.action} />
              <span aria-hidden>{sentenceCase(event.status)}</span>
            </FilterValue>
          )}
          <code>{filtering('action', event.action)}</code>
          <RelativeTime time={event.created} />
        </div>
        <Related event={event} />
        {impersonator && (
          <Banner tone="warning">
            Done by {visible(impersonator.email ?? impersonator.name ?? impersonator.id)}, acting as this user.
          </Banner>
        )}
        {gap && <Banner tone="warning">{gap}.</Banner>}
        {event.erased && (
          <Banner tone="warning">
            {event.partlyErased
              ? "A person's details have been erased from this event."
              : 'The personal details and the payload have been erased.'}
          </Banner>
        )}
        {!ownOnly && <ProofCheck event={event} />}
      </div>
      {event.action === ALERT_ACTION && (!event.erased || event.partlyErased) && !ownOnly && (
        <AlertEvidence data={data} />
      )}
      <Changes data={data} />
      <Section title="Who">
        <dl className="facts">
          <Fact name="Name">{filtering('actor', event.userName)}</Fact>
          <Fact name="Email">{filtering('actor', event.userEmail)}</Fact>
          <Fact name="User id" mono>
            {filtering('userId', event.userId)}
          </Fact>
          <Fact name="Address" mono>
            {filtering('ip', event.ip)}
          </Fact>
          <Fact name="User agent">{filtering('text', event.userAgent)}</Fact>
          {event.actorType && <Fact name="Actor type">{filtering('actorType', event.actorType)}</Fact>}
          {impersonator && (
            <Fact name="Impersonator">
              <span className="stack">
                {filtering('impersonator', impersonator.name)}
                {filtering('impersonator', impersonator.email)}
                <code>{filtering('impersonator', impersonator.id)}</code>
              </span>
            </Fact>
          )}
        </dl>
      </Section>
      <Section title="What and when">
        <dl className="facts">
          <Fact name="Happened">{formatTime(event.created, 'exact')}</Fact>
          <Fact name="Resource">{filtering('target', event.resourceName)}</Fact>
          <Fact name="Resource type" mono>
            {filtering('resourceType', event.resourceType)}
          </Fact>
          <Fact name="Resource id" mono>
            {filtering('resourceId', event.resourceId)}
          </Fact>
          {event.targets.map(({ type, id, name }, index) => (
            <Fact key={index} name="Target">
              <span className="stack">
                {filtering('target', name)}
                <code>
                  {filtering('type', type)} {filtering('target', id)}
                </code>
              </span>
            </Fact>
          ))}
          <Fact name="Project">{filtering('project', event.projectDisplayName)}</Fact>
          <Fact name="Project id" mono>
            {filtering('projectId', event.projectId)}
          </Fact>
          {event.requestId && (
            <Fact name="Request id" mono>
              {filtering('request', event.requestId)}
            </Fact>
          )}
          <Fact name="Description">{filtering('text', event.description)}</Fact>
        </dl>
      </Section>
      <Section title="Payload" tools={<CopyButton label="Copy the payload" text={() => JSON.stringify(data)} />}>
        <JsonTree value={data} />
      </Section>
      {event.resourceId !== null && (
        <ResourceHistory eventId={event.id} resourceId={event.resourceId} resourceType={event.resourceType} />
      )}
      <Section title="Record">
        <dl className="facts">
          <Fact name="Event id" mono>
            {text(event.id)}
          </Fact>
          <Fact name="Platform" mono>
            {event.platformId}
          </Fact>
          <Fact name="Sequence" mono>
            {event.sequence}
          </Fact>
          <Fact name="Created" mono>
            {event.created}
          </Fact>
          <Fact name="Received" mono>
            {event.received}
          </Fact>
          <Fact name="Recorded by" mono>
            {filtering('key', event.recordedBy)}
          </Fact>
          <Fact name="Key name">{filtering('key', event.recordedByName)}</Fact>
          <Fact name="Imported">{event.imported ? 'Yes' : 'No'}</Fact>
        </dl>
      </Section>
    </div>
  );
}
