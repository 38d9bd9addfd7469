import { VenetianMask } from 'lucide-react';
import type { ReactNode } from 'react';
import { ALERT_ACTION } from '../../catalog/actions.js';
import { FilterValue } from '../filters/filter-value.js';
import { formatTime, RelativeTime } from '../ui/time.js';
import { visible } from '../ui/wording.js';
import { ArrivalMark } from './arrival.js';
import type { Row } from './event-source.js';
import { ActionIcon, ResourceIcon, StatusIcon } from './icons.js';

export interface Column {
  /** Also the class that places it. */
  id: string;
  label: string;
  cell(event: Row): ReactNode;
}

export const TIME_COLUMN: Column = {
  id: 'time',
  label: 'Time',
  cell: (event) => (
    <>
      <RelativeTime time={event.created} />
      <span className="exact">{formatTime(event.created, 'second')}</span>
      <ArrivalMark {...event} />
    </>
  ),
};

// The values are no tab stops: the detail panel offers the same filters to the keyboard.
export const EVENT_COLUMNS: Column[] = [
  {
    id: 'outcome',
    label: 'Status',
    cell: ({ status, action }) =>
      action === ALERT_ACTION ? (
        <StatusIcon status={status} action={action} />
      ) : (
        <FilterValue field="status" value={status} tabIndex={-1}>
          <StatusIcon status={status} action={action} />
        </FilterValue>
      ),
  },
  TIME_COLUMN,
  {
    id: 'action',
    label: 'Action',
    cell: ({ action }) => (
      <FilterValue field="action" value={action} tabIndex={-1}>
        <ActionIcon action={action} />
        <span className="clip">{visible(action)}</span>
      </FilterValue>
    ),
  },
  {
    id: 'summary',
    label: 'Event',
    cell: ({ resourceType, summary, erased, imported }) => (
      <>
        {resourceType === null ? (
          <ResourceIcon type={null} />
        ) : (
          <FilterValue field="resourceType" value={resourceType} tabIndex={-1}>
            <ResourceIcon type={resourceType} />
          </FilterValue>
        )}
        <span className="clip" title={summary}>
          {visible(summary)}
        </span>
        {erased && <span className="badge">Erased</span>}
        {imported && <span className="badge">Imported</span>}
      </>
    ),
  },
  {
    id: 'actor',
    label: 'Actor',
    cell: (event) => (
      <>
        {event.impersonator && <ImpersonatorMark {...event.impersonator} />}
        {actorCell(event)}
      </>
    ),
  },
  {
    id: 'project',
    label: 'Project',
    cell: ({ projectId, projectDisplayName }) =>
      projectId === null ? (
        <span className="clip">{projectDisplayName && visible(projectDisplayName)}</span>
      ) : (
        <FilterValue field="projectId" value={projectId} tabIndex={-1}>
          {projectDisplayName}
        </FilterValue>
      ),
  },
  { id: 'address', label: 'Address', cell: ({ ip }) => ip && <FilterValue field="ip" value={ip} tabIndex={-1} /> },
];

function ImpersonatorMark({ id, email, name }: NonNullable<Row['impersonator']>): ReactNode {
  return (
    <FilterValue field="impersonator" value={email ?? id} tabIndex={-1}>
      <VenetianMask className="grave" role="img" aria-label={`Impersonated by ${visible(email ?? name ?? id)}`} />
    </FilterValue>
  );
}

function actorCell({ userId, userEmail, userName, recordedBy, recordedByName }: Row): ReactNode {
  const name = userEmail ?? userName;
  if (userId !== null) {
    return (
      <FilterValue field="userId" value={userId} tabIndex={-1}>
        {name}
      </FilterValue>
    );
  }
  // A refused sign-in often names an email address that belongs to no user.
  if (name !== null) return <FilterValue field="actor" value={name} tabIndex={-1} />;
  return (
    <span className="clip muted" title={`No user. Recorded by ${recordedBy}`}>
      via {visible(recordedByName ?? recordedBy)}
    </span>
  );
}
