import { type LucideIcon, Rocket, ShieldUser, Trash2, UserRoundX } from 'lucide-react';
import { ApplicationEventName } from '../../catalog/actions.js';
import { elsewhere } from '../shell/location.js';
import { TIME_PARAMETERS } from './filter.js';

export interface ReadyView {
  name: string;
  description: string;
  icon: LucideIcon;
  filter: { action: string[]; status?: string[] };
  /** The platform's own actions that belong to it. A filter cannot match an ending, so they are looked up. */
  alsoActions?: RegExp;
}

// Applications outside the catalogue record bare verbs.
const SIGN_INS = ['user.signed.in', 'login', 'LOGIN'];

export const READY_VIEWS: ReadyView[] = [
  {
    name: 'Privileged access',
    description: 'Sign-ins, role changes, keys, tokens and revealed secrets',
    icon: ShieldUser,
    filter: {
      action: [
        'project.role.*',
        ...SIGN_INS,
        'signing.key.created',
        'variable.value.revealed',
        'auditline.key.*',
        'auditline.token.issued',
      ],
    },
  },
  {
    name: 'Production changes',
    description: 'Flow edits, publications and releases. Choose your production project to narrow it',
    icon: Rocket,
    filter: {
      action: [
        'flow.updated',
        'flow.published',
        'flow.activated',
        'flow.deactivated',
        'flow.deleted',
        'project.release.created',
        'project.replaced',
      ],
    },
  },
  {
    name: 'Failed sign-ins',
    description: 'Sign-ins that were refused',
    icon: UserRoundX,
    filter: { action: SIGN_INS, status: ['FAILURE'] },
  },
  {
    name: 'Deletions',
    description: 'Every action that deletes something',
    icon: Trash2,
    filter: {
      action: [...Object.values(ApplicationEventName).filter((name) => name.endsWith('.deleted')), 'delete', 'DELETE'],
    },
    // As in invoice.deleted, DELETE_USER, s3.DeleteBucket and userDeleted, but not in undelete.
    alsoActions: /(?<![A-Za-z])(?:[Dd]elete|DELETE)|[a-z]Delete/,
  },
];

/** A view is only a filter. It keeps the period and the project, which say where the reader is looking. */
export function viewLocation(here: URLSearchParams, view: ReadyView): URLSearchParams {
  const kept = [...TIME_PARAMETERS, 'projectId'].map((name) => [name, here.getAll(name)]);
  return elsewhere(here, { ...view.filter, ...Object.fromEntries(kept) });
}

export function viewOf(here: URLSearchParams): ReadyView | undefined {
  return READY_VIEWS.find(({ filter, alsoActions }) =>
    Object.entries(filter).every(([field, values]) => {
      const isAdded = (value: string) => field === 'action' && !values.includes(value) && alsoActions?.test(value);
      const listed = here.getAll(field).filter((value) => !isAdded(value));
      return String(listed.sort()) === String(values.toSorted());
    }),
  );
}
