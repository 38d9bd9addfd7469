import { Webhook } from 'lucide-react';
import { type ReactNode, useCallback, useState } from 'react';
import { useLoaded } from '../../api/use-loaded.js';
import { DestinationsDocument } from '../../generated/operations.js';
import { useSession } from '../../session/session.js';
import { Notice } from '../../ui/notice.js';
import { Collection, SecretDialog } from '../collection.js';
import { DestinationForm } from './destination-form.js';
import { DestinationItem } from './destination-item.js';

const HEALTH_REFRESH_MS = 2000;

export function Destinations(): ReactNode {
  const { api } = useSession();
  const loaded = useLoaded(
    useCallback((signal) => api.request(DestinationsDocument, {}, signal), [api]),
    HEALTH_REFRESH_MS,
  );
  const [creating, setCreating] = useState(false);
  const [secret, setSecret] = useState<string | null>();
  const changed = (newSecret?: string | null) => {
    if (newSecret) setSecret(newSecret);
    loaded.reload();
  };
  return (
    <>
      <Collection
        title="Destinations"
        description="Each receives the platform's events in order, at least once, and catches up after an outage."
        add={{ label: 'Add destination', open: () => setCreating(true) }}
        loaded={loaded}
      >
        {loaded.value?.destinations.length === 0 && (
          <Notice icon={Webhook} title="No destinations yet">
            <p>
              Send events to a webhook, Splunk, Datadog, OpenTelemetry, syslog or S3, and alerts to Slack or by email.
            </p>
          </Notice>
        )}
        <ul className="items">
          {loaded.value?.destinations.map((destination) => (
            <DestinationItem key={destination.id} destination={destination} onChange={changed} />
          ))}
        </ul>
      </Collection>
      {creating && <DestinationForm onSaved={changed} onClose={() => setCreating(false)} />}
      {secret && <SecretDialog title="The signing secret" secret={secret} onClose={() => setSecret(null)} />}
    </>
  );
}
