import { type ReactNode, useCallback } from 'react';
import { useLoaded } from '../../api/use-loaded.js';
import { RuleDestinationsDocument } from '../../generated/operations.js';
import { useSession } from '../../session/session.js';
import { CheckGroup } from '../../ui/check-group.js';
import { Banner } from '../../ui/notice.js';
import { visible } from '../../ui/wording.js';
import { KINDS } from '../destinations/kinds.js';

export function RouteFields({ chosen, onChange }: { chosen: string[]; onChange(ids: string[]): void }): ReactNode {
  const { api } = useSession();
  const { value, error } = useLoaded(useCallback((signal) => api.request(RuleDestinationsDocument, {}, signal), [api]));
  if (error) return <Banner tone="danger">{error.message}</Banner>;
  if (!value) return null;
  const labels = new Map(
    value.destinations.map(({ id, kind, name }) => [id, `${visible(name)} (${KINDS[kind].label})`]),
  );
  if (labels.size === 0) return <small>To be told of its alerts, add a Slack or email destination.</small>;
  return (
    <>
      <CheckGroup
        legend="Send its alerts to"
        options={[...labels.keys()]}
        chosen={chosen}
        labelOf={(id) => labels.get(id)}
        onChange={onChange}
      />
      <small>
        {chosen.length === 0
          ? 'With none chosen, they go to every destination whose filter takes them.'
          : 'No other Slack or email destination gets them. Other kinds still do, if their filter takes them.'}
      </small>
    </>
  );
}
