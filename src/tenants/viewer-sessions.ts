import { randomUUID } from 'node:crypto';
import type { Access } from '../access/access.js';
import type { Authenticator } from '../access/authenticator.js';
import { type Caller, keyIdOf, type ViewerPermission } from '../access/caller.js';
import { SYSTEM_PLATFORM } from '../access/platform-id.js';
import { AuditlineError, badInput } from '../foundation/errors.js';
import type { Settings } from '../foundation/settings.js';
import { optionalText, requiredId } from '../ingest/fields.js';
import type { Trail } from '../ingest/trail.js';

export interface ViewerSessionInput {
  user: { id: string; email?: string | null; name?: string | null };
  /** Null or left out for the whole platform. An empty list sees nothing. */
  projectIds?: readonly string[] | null;
  permissions?: readonly ViewerPermission[] | null;
  expiresInSeconds?: number | null;
}

export interface IssuedSession {
  token: string;
  url: string;
  expires: Date;
}

export const DEFAULT_SECONDS = 900;
export const MAX_SECONDS = 86_400;
export const MAX_PROJECTS = 1000;
/** Each request of the session holds them. */
const MAX_PROJECT_BYTES = 64 * 1024;

interface ViewerSessionsParts {
  access: Access;
  authenticator: Authenticator;
  settings: Settings;
  trail: Trail;
}

/** Short-lived tokens with which an application's own users read its log. */
export class ViewerSessions {
  constructor(private readonly parts: ViewerSessionsParts) {}

  async create(caller: Caller, input: ViewerSessionInput): Promise<IssuedSession> {
    const { access, authenticator, settings, trail } = this.parts;
    const { actor, platform, principal } = await access.require(caller, 'manageSessions');
    const platformId = platform.id;
    if (platformId === SYSTEM_PLATFORM) {
      throw new AuditlineError('FORBIDDEN', `Only the operator reads ${SYSTEM_PLATFORM}. Name another platform.`);
    }
    const { projectIds, seconds, ...rest } = checked(input, settings.limits.idLength);
    const { token, secretHash } = authenticator.sessions.newToken();
    const expires = new Date(Math.min(Date.now() + seconds * 1000, principal.expires?.getTime() ?? Infinity));
    const id = randomUUID();
    const data = { ...rest, id, platformId, secretHash, keyId: keyIdOf(principal), expires };
    await trail.change(actor, platformId, async ({ prisma }, note) => {
      await prisma.viewerSession.deleteMany({ where: { platformId, expires: { lte: new Date() } } });
      await prisma.viewerSession.create({ data: { ...data, allProjects: !projectIds, projectIds: projectIds ?? [] } });
      note(platformId, {
        action: 'auditline.session.created',
        description: 'Opened a viewer session for a user',
        resourceType: 'user',
        resourceId: data.userId,
        data: { recordedAs: `session:${id}`, projectIds, permissions: data.permissions, expires },
      });
    });
    return { token, expires, url: `${settings.publicUrl ?? caller.serviceUrl?.() ?? ''}/#token=${token}` };
  }

  /** Resolves to how many of the user's sessions were still running. */
  async revoke(caller: Caller, user: string): Promise<number> {
    const { access, authenticator, settings, trail } = this.parts;
    const { actor, platform } = await access.require(caller, 'manageSessions');
    const userId = requiredId(user, 'userId', settings.limits.idLength);
    const ended = await trail.change(actor, platform.id, async ({ prisma }, note) => {
      const where = { platformId: platform.id, userId, expires: { gt: new Date() } };
      const { count } = await prisma.viewerSession.deleteMany({ where });
      if (count === 0) return 0;
      note(platform.id, {
        action: 'auditline.session.revoked',
        description: "Ended a user's viewer sessions",
        resourceType: 'user',
        resourceId: userId,
        data: { count },
      });
      return count;
    });
    if (ended > 0) authenticator.sessions.ended();
    return ended;
  }
}

function checked({ user, projectIds, expiresInSeconds, ...input }: ViewerSessionInput, idLength: number) {
  const seconds = expiresInSeconds ?? DEFAULT_SECONDS;
  if (!Number.isInteger(seconds) || seconds < 1 || seconds > MAX_SECONDS) {
    throw badInput(`expiresInSeconds must be a whole number from 1 to ${MAX_SECONDS}.`);
  }
  if (projectIds && projectIds.length > MAX_PROJECTS) {
    throw new AuditlineError('LIMIT_EXCEEDED', `projectIds has more than ${MAX_PROJECTS} values. Send fewer.`);
  }
  const projects = projectIds && [...new Set(projectIds.map((id) => requiredId(id, 'projectIds', idLength)))];
  if (projects && Buffer.byteLength(projects.join('')) > MAX_PROJECT_BYTES) {
    throw new AuditlineError('LIMIT_EXCEEDED', `projectIds is larger than ${MAX_PROJECT_BYTES} bytes. Send fewer.`);
  }
  const permissions = [...new Set(input.permissions)];
  const wide = projectIds && permissions.find((permission) => permission !== 'EXPORT');
  if (wide) {
    throw badInput(`permissions: ${wide} reaches the whole platform, so a session with projectIds cannot have it.`);
  }
  return {
    userId: requiredId(user.id, 'user.id', idLength),
    userEmail: optionalText(user.email, 'user.email'),
    userName: optionalText(user.name, 'user.name'),
    projectIds: projects ?? null,
    permissions,
    seconds,
  };
}
