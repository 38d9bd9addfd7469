import { AuditlineError } from '../foundation/errors.js';
import type { Principal, ViewerPermission } from './caller.js';

interface Rule {
  allows(principal: Principal): boolean;
  needs: string;
  /** Whether the plan must include the audit log. */
  gated: boolean;
}

const isAdmin = ({ scopes }: Principal) => scopes.includes('ADMIN');
const mayRead = (principal: Principal) => principal.scopes.includes('READ') || isAdmin(principal);
const seesAny = (principal: Principal) => mayRead(principal) || principal.user !== null;

function managing(permission: ViewerPermission): Rule {
  return {
    allows: (principal) => isAdmin(principal) || principal.permissions.includes(permission),
    needs: `an ADMIN key, an admin's token, or a viewer session with the ${permission} permission`,
    gated: false,
  };
}

const RULES = {
  record: {
    allows: ({ scopes }) => scopes.includes('RECORD') || scopes.includes('WRITE'),
    needs: 'an API key with the RECORD or WRITE scope',
    gated: false,
  },
  updateDirectory: {
    allows: ({ scopes }) => scopes.includes('WRITE'),
    needs: 'an API key with the WRITE scope',
    gated: false,
  },
  read: { allows: mayRead, needs: "a READ or ADMIN key, or an admin's token", gated: true },
  readOwn: { allows: ({ user }) => user !== null, needs: "a user's token", gated: true },
  /** Everything for those who may read, and their own events for other users. */
  readVisible: { allows: seesAny, needs: "a READ or ADMIN key, or a user's token", gated: true },
  /** The same events as `readVisible`. */
  export: {
    allows: (principal) =>
      principal.kind === 'SESSION' ? principal.permissions.includes('EXPORT') : seesAny(principal),
    needs: "a READ or ADMIN key, a user's token, or a viewer session with the EXPORT permission",
    gated: true,
  },
  manage: { allows: isAdmin, needs: "an ADMIN key or an admin's token", gated: false },
  manageDestinations: managing('DESTINATIONS'),
  manageRules: managing('ALERT_RULES'),
  /** Not for an admin's token: a session names any user it likes as the reader. */
  manageSessions: {
    allows: (principal) => isAdmin(principal) && principal.user === null,
    needs: 'an ADMIN key or the operator token',
    gated: false,
  },
  operate: { allows: ({ kind }) => kind === 'OPERATOR', needs: 'the operator token', gated: false },
} satisfies Record<string, Rule>;

export type Permission = keyof typeof RULES;
export type ReadingPermission = 'read' | 'readOwn' | 'readVisible' | 'export';

export function allows(principal: Principal, permission: Permission): boolean {
  return RULES[permission].allows(principal);
}

export function checkRule(principal: Principal, permission: Permission): void {
  if (!allows(principal, permission)) throw new AuditlineError('FORBIDDEN', `This needs ${RULES[permission].needs}.`);
}

export function needsPlan(permission: Permission): boolean {
  return RULES[permission].gated;
}

export function seesOwnOnly(principal: Principal, permission: ReadingPermission): boolean {
  return permission === 'readOwn' || !mayRead(principal);
}
