import { type ReactNode, useState } from 'react';
import { ApiError } from '../api/api-error.js';
import { DeletePlatformDocument } from '../generated/operations.js';
import { useSession } from '../session/session.js';
import { navigate } from '../shell/location.js';
import { Field } from '../ui/field.js';
import { Banner } from '../ui/notice.js';
import { formatTime } from '../ui/time.js';
import { visible } from '../ui/wording.js';
import { Setting, useSavePlatform } from './setting.js';

export function PlatformSettings(): ReactNode {
  const { api, platform } = useSession();
  const { id, plan, recordReads, inferEnvelope } = platform;
  const save = useSavePlatform();
  const [name, setName] = useState(platform.name);
  const [typedId, setTypedId] = useState('');

  async function remove(): Promise<void> {
    if (typedId !== id) throw new ApiError('BAD_USER_INPUT', `Type ${id} to confirm.`);
    await api.request(DeletePlatformDocument, { id });
    navigate(new URLSearchParams());
  }

  return (
    <section className="collection operator" aria-label="Platform">
      <ul className="items">
        <Setting
          title={visible(platform.name)}
          state={`${id}, created ${formatTime(platform.created, 'date')}`}
          change={{ label: 'Rename', run: () => save({ name }) }}
        >
          <Field label="Name" required value={name} onChange={({ target }) => setName(target.value)} />
        </Setting>
        <Setting
          title="Plan"
          state={plan.auditLogEnabled ? 'Includes the audit log.' : 'Events are recorded, but nobody can read them.'}
          change={{
            label: plan.auditLogEnabled ? 'Turn the audit log off' : 'Turn the audit log on',
            run: () => save({ auditLogEnabled: !plan.auditLogEnabled }),
          }}
        >
          <p>While it is off, reading, exports and deliveries stop, for you too. Recording goes on.</p>
        </Setting>
        <Setting
          title="Record of reading"
          state={recordReads ? "Every credential's reading is recorded." : "Only viewer sessions' reading is recorded."}
          change={{
            label: recordReads ? 'Record sessions only' : 'Record all reading',
            run: () => save({ recordReads: !recordReads }),
          }}
        >
          <p>
            Reading leaves one event per credential, query and five minutes. Programs that count events see those too.
          </p>
        </Setting>
        <Setting
          title="Inferred fields"
          state={
            inferEnvelope
              ? "Request ids from headers, and other products' columns, fill the envelope."
              : 'Only what a producer sends fills the envelope.'
          }
          change={{
            label: inferEnvelope ? 'Stop inferring fields' : 'Infer fields',
            run: () => save({ inferEnvelope: !inferEnvelope }),
          }}
        >
          <p>
            Events with inferred fields get version 2 leaves, which a verifier of the first release rejects. Upgrade
            every node and verifier before you infer them, and finish any import before you change this.
          </p>
        </Setting>
        <Setting
          title="Deletion"
          state={platform.legalHold ? 'The legal hold prevents it.' : 'Removes the platform and its whole log.'}
          change={{ label: 'Delete the platform', submit: 'Delete for good', danger: true, run: remove }}
        >
          <Banner tone="warning">All its events, keys, destinations and rules go. This cannot be undone.</Banner>
          <Field
            label={`Type ${id} to confirm`}
            autoComplete="off"
            required
            value={typedId}
            onChange={({ target }) => setTypedId(target.value)}
          />
        </Setting>
      </ul>
    </section>
  );
}
