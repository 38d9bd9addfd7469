import { type ReactNode, useEffect, useState } from 'react';
import { Loading } from '../ui/notice.js';
import { Gate } from './gate.js';
import { useTokenRequests } from './host.js';

const PATIENCE_MS = 4000;

/** Stands in for the sign-in form in a frame, where only the host can supply a token. */
export function Waiting({ refusal }: { refusal?: string }): ReactNode {
  const [isLate, setLate] = useState(false);
  useTokenRequests(0);
  useEffect(() => {
    const timer = setTimeout(() => setLate(true), PATIENCE_MS);
    return () => clearTimeout(timer);
  }, []);
  if (!isLate && !refusal) return <Loading label="Opening the audit log" />;
  return (
    <Gate title="Cannot open the audit log">
      <p role="alert">{refusal ?? 'The application has not granted access. Reload the page to try again.'}</p>
    </Gate>
  );
}
