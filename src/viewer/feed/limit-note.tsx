import type { ReactNode } from 'react';
import { useSession } from '../session/session.js';
import { counted } from '../ui/wording.js';

/** Without it, a reader of some projects would take "no failed sign-ins" for a fact about the platform. */
export function LimitNote(): ReactNode {
  const { projectIds } = useSession().viewer;
  if (!projectIds) return null;
  if (projectIds.length === 0) return <p>You have access to no project.</p>;
  return (
    <p>
      You see only the events of {counted(projectIds.length, 'project')}, and none without a project, such as most
      sign-ins.
    </p>
  );
}
