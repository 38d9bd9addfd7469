import { Check, ChevronDown, LoaderCircle, ShieldAlert, ShieldCheck, ShieldQuestion, X } from 'lucide-react';
import { type ReactNode, useCallback } from 'react';
import { useLoaded } from '../api/use-loaded.js';
import { type EventDetailFragment, InclusionProofDocument } from '../generated/operations.js';
import { type Session, useSession } from '../session/session.js';
import { recall, remember } from '../ui/browser-storage.js';
import { CodeBlock } from '../ui/copy-button.js';
import { counted, formatNumber } from '../ui/wording.js';
import { verifyInclusion } from './verify.js';

const pinOf = (platformId: string) => `verifier-key:${platformId}`;

async function check({ api, platform }: Session, event: EventDetailFragment, signal: AbortSignal) {
  const { inclusionProof: proof } = await api.request(InclusionProofDocument, { id: event.id }, signal);
  if (!proof) return null;
  const verdict = verifyInclusion(event, proof);
  const sound = verdict.leaf && verdict.path && verdict.signature;
  // The key comes from the same service as the proof, so it means something only if it stays the same.
  const pinned = recall('localStorage', pinOf(platform.id));
  const { note, verifierKey } = proof.checkpoint;
  if (sound && pinned === null) remember('localStorage', pinOf(platform.id), verifierKey);
  const keyChanged = pinned !== null && pinned !== verifierKey;
  return { ...verdict, sound, keyChanged, note, verifierKey, hashes: proof.hashes.length };
}

export function ProofCheck({ event }: { event: EventDetailFragment }): ReactNode {
  const session = useSession();
  const { value, error, reload } = useLoaded(useCallback((signal) => check(session, event, signal), [session, event]));
  if (!value) {
    const waiting = value === undefined && !error;
    return (
      <div className="proof">
        <div className="proof-line" role="status">
          {waiting ? <LoaderCircle className="spin" /> : <ShieldQuestion />}
          {waiting ? 'Checking the proof…' : `Not checked. ${error?.message ?? 'The event is no longer in the log.'}`}
        </div>
      </div>
    );
  }

  const [tone, headline] = !value.sound
    ? ['danger', 'Proof failed: do not rely on this event']
    : value.keyChanged
      ? ['warning', 'Signed by a key that is new to this browser']
      : event.partlyErased
        ? ['warning', 'Facts verified in this browser, but not the details']
        : ['success', 'Proof verified in this browser'];
  const left = event.partlyErased ? 'The action, status, times and ids' : 'The fields that erasure left';
  const fields = event.erased ? left : 'The fields shown here';
  return (
    <details className={`proof ${tone}`} open={tone !== 'success'}>
      <summary className="proof-line">
        {tone === 'success' ? <ShieldCheck /> : <ShieldAlert />}
        <span className="grow">{headline}</span>
        <ChevronDown />
      </summary>
      <div className="proof-steps">
        <ol>
          <Step passed={value.leaf}>{fields} hash to the leaf</Step>
          <Step passed={value.path}>
            A path of {counted(value.hashes, 'node')} joins it to the root of {formatNumber(value.size)} events
          </Step>
          <Step passed={value.signature}>The checkpoint with that root bears the key's signature</Step>
        </ol>
        {!value.sound && (
          <p>
            <code>auditline verify</code> checks the whole log and names the first bad event.
          </p>
        )}
        {value.sound && event.partlyErased && (
          <p>
            The erasure's signed record vouches for the details that it left. <code>auditline verify</code> checks them.
          </p>
        )}
        <small>Verifier key. Compare it with the one you keep.</small>
        <CodeBlock label="Copy the verifier key" text={value.verifierKey} />
        {value.sound && value.keyChanged && (
          <>
            <p>The key changes when an operator renews the log's origin after a restore. Ask whether one did.</p>
            <button
              type="button"
              className="button"
              onClick={() => {
                remember('localStorage', pinOf(session.platform.id), value.verifierKey);
                reload();
              }}
            >
              Trust this key from now on
            </button>
          </>
        )}
        <small>Checkpoint. Keep it to detect later changes.</small>
        <CodeBlock label="Copy the checkpoint" text={value.note} />
      </div>
    </details>
  );
}

function Step({ passed, children }: { passed: boolean; children: ReactNode }): ReactNode {
  const Icon = passed ? Check : X;
  return (
    <li>
      <Icon
        className={`status ${passed ? 'success' : 'failure'}`}
        role="img"
        aria-label={passed ? 'Passed' : 'Failed'}
      />
      <span>{children}</span>
    </li>
  );
}
