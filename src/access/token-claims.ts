import type { JWTPayload } from 'jose';
import { isRecord } from '../catalog/json.js';
import { cleanText } from '../catalog/text.js';
import { LATEST_TIME } from '../catalog/time.js';
import { AuditlineError, quote } from '../foundation/errors.js';
import type { Settings } from '../foundation/settings.js';
import type { Principal } from './caller.js';

/** As the whole of the projects claim. In a list it is a project's id like any other. */
export const ALL_PROJECTS = '*';

export interface UserClaims {
  userId: string;
  platformId: string;
  /** Null leaves it to the directory. */
  roles: readonly string[] | null;
  /** Null if the token says nothing of projects. */
  projects: readonly string[] | typeof ALL_PROJECTS | null;
  email: string | null;
  name: string | null;
  expires: Date;
}

export function readClaims(payload: JWTPayload, settings: Settings): UserClaims {
  const names = settings.jwtClaims;
  // Activepieces signs the tokens of its workers and engines with the same secret.
  if (payload.type !== undefined && text(payload.type)?.toUpperCase() !== 'USER') {
    throw refusedToken('is not a user token: its "type" claim must be USER or absent');
  }
  const userId = names.user
    ? text(claimAt(payload, names.user))
    : (text(payload.sub) ?? text(payload.id) ?? text(payload.userId));
  if (userId === null || userId.length > settings.limits.idLength) {
    throw refusedToken(`names no usable user id. Give it a ${names.user ? quote(names.user) : '"sub" or "id"'} claim`);
  }
  const named = names.platform
    ? claimAt(payload, names.platform)
    : (payload.platformId ?? (isRecord(payload.platform) ? payload.platform.id : payload.platform));
  const platformId = text(named ?? settings.jwtDefaultPlatform);
  if (platformId === null) {
    const claim = names.platform ? quote(names.platform) : '"platformId" or "platform.id"';
    throw refusedToken(`names no platform. Give it a ${claim} claim`);
  }
  const projects = names.projects ? claimAt(payload, names.projects) : null;
  return {
    userId,
    platformId,
    roles: names.role ? texts(claimAt(payload, names.role)) : usualRoles(payload, settings),
    projects: projects === ALL_PROJECTS ? ALL_PROJECTS : texts(projects),
    email: text(payload.email),
    name: text(payload.name),
    expires: new Date(Math.min(Number(payload.exp) * 1000, LATEST_TIME)),
  };
}

/** What a user with these roles may do. */
export function rightsOf(
  { roles, projects }: UserClaims,
  settings: Settings,
): Pick<Principal, 'scopes' | 'projectIds'> {
  const isAdmin = hasAny(roles, settings.jwtAdminRoles);
  if (!isAdmin && !hasAny(roles, settings.jwtReaderRoles)) return { scopes: [], projectIds: null };
  // Providers leave out a list that is empty or too long, which must not open every project to a reader.
  const unstated = isAdmin || !settings.jwtClaims.projects ? null : [];
  const projectIds = projects === ALL_PROJECTS ? null : (projects ?? unstated);
  // An admin of some projects only reads: a key, a destination or a rule would reach the others.
  return { scopes: [isAdmin && projectIds === null ? 'ADMIN' : 'READ'], projectIds };
}

export function refusedToken(problem: string): AuditlineError {
  return new AuditlineError('UNAUTHENTICATED', `The token ${problem}.`);
}

function usualRoles({ role, roles }: JWTPayload, { jwtAdminRoles, jwtReaderRoles }: Settings): string[] | null {
  // A role in another form, such as a list, grants nothing; it must not fall back on the directory's either.
  if (role != null) return [text(role) ?? ''];
  const listed = Array.isArray(roles) ? texts(roles) : null;
  return hasAny(listed, [...jwtAdminRoles, ...jwtReaderRoles]) ? listed : null;
}

function hasAny(roles: UserClaims['roles'], wanted: readonly string[]): boolean {
  return roles?.some((role) => wanted.includes(role.toLowerCase())) ?? false;
}

/** Dots lead into objects, but a key may hold dots itself, as `https://example.com/roles` does. */
function claimAt(holder: unknown, path: string): unknown {
  if (!isRecord(holder)) return undefined;
  if (Object.hasOwn(holder, path)) return holder[path];
  return Object.keys(holder)
    .filter((key) => path.startsWith(`${key}.`))
    .map((key) => claimAt(holder[key], path.slice(key.length + 1)))
    .find((claim) => claim !== undefined);
}

/** One value or a list. A claim in another form is there, and names nothing. */
function texts(claim: unknown): string[] | null {
  return claim == null ? null : [claim].flat().flatMap((value) => text(value) ?? []);
}

function text(claim: unknown): string | null {
  if (Number.isSafeInteger(claim)) return String(claim);
  return typeof claim === 'string' && claim !== '' ? cleanText(claim) : null;
}
