import { Inbox } from 'lucide-react';
import type { ReactNode } from 'react';
import { serviceUrl } from '../api/api.js';
import { useSession } from '../session/session.js';
import { CodeBlock } from '../ui/copy-button.js';
import { Notice } from '../ui/notice.js';
import { LimitNote } from './limit-note.js';
import { PurgeNote } from './purge-note.js';

const MUTATION =
  'mutation { recordEvent(input: {action: "user.signed.in", userEmail: "ada@example.com"}) { duplicate } }';

export function FirstEvent(): ReactNode {
  const { ownOnly, viewer } = useSession();
  // These readers have no key to record with.
  if (ownOnly || viewer.kind === 'SESSION' || viewer.projectIds) {
    return (
      <Notice icon={Inbox} title="No activity yet">
        <p>{ownOnly ? 'What you do' : 'What happens'} will appear here as it is recorded.</p>
        <LimitNote />
        <PurgeNote filter={{}} />
      </Notice>
    );
  }
  // A host's base path may hold an apostrophe, which would end the shell's quoting.
  const url = serviceUrl('graphql').href.replaceAll("'", '%27');
  const body = JSON.stringify({ query: MUTATION });
  return (
    <Notice icon={Inbox} title="Record your first event">
      <p>
        Put a key with the WRITE scope in <code>WRITE_KEY</code> and run this. The event appears here at once.
      </p>
      <CodeBlock
        label="Copy the command"
        text={`curl '${url}' -H "Authorization: Bearer $WRITE_KEY" -H 'Content-Type: application/json' -d '${body}'`}
      />
    </Notice>
  );
}
