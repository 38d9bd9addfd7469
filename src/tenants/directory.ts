import type { Access } from '../access/access.js';
import type { Caller } from '../access/caller.js';
import { Quota } from '../foundation/quota.js';
import type { Settings } from '../foundation/settings.js';
import type { DirectoryProject, DirectoryUser } from '../generated/prisma/client.js';
import type { DirectoryLookup } from '../ingest/directory-lookup.js';
import { optionalText, requiredId, requiredName } from '../ingest/fields.js';
import type { ServiceEvent, Trail } from '../ingest/trail.js';
import { DirectoryWriter, type Edit } from './directory-writer.js';

/** A field that is left out keeps its value; null clears it. */
export interface UserInput {
  id: string;
  platformId?: string | null;
  email?: string | null;
  name?: string | null;
  role?: string | null;
}

export interface ProjectInput {
  id: string;
  platformId?: string | null;
  displayName: string;
}

const USER_FIELDS = ['email', 'name', 'role'] as const;
const MAX_WAITING = 10_000;

interface DirectoryParts {
  access: Access;
  directory: DirectoryLookup;
  settings: Settings;
  trail: Trail;
}

/** Writes to the directory. A call that changes nothing leaves no event, so callers can sync on every sign-in. */
export class Directory {
  readonly #users: DirectoryWriter<DirectoryUser>;
  readonly #projects: DirectoryWriter<DirectoryProject>;
  readonly #waiting = new Quota(
    MAX_WAITING,
    'RATE_LIMITED',
    (calls) => `${calls} changes to this platform's directory are waiting. Send fewer at once, and retry shortly.`,
  );

  constructor(private readonly parts: DirectoryParts) {
    this.#users = new DirectoryWriter(parts.trail, 'directory_user', { email: 'email', name: 'name', role: 'role' });
    this.#projects = new DirectoryWriter(parts.trail, 'directory_project', { displayName: 'display_name' });
  }

  async upsertUser(caller: Caller, input: UserInput): Promise<DirectoryUser> {
    const { access, directory, settings } = this.parts;
    const { actor, platform } = await access.require(caller, 'updateDirectory', input.platformId);
    const key = { platformId: platform.id, id: requiredId(input.id, 'id', settings.limits.idLength) };
    const data: Partial<DirectoryUser> = {};
    for (const field of USER_FIELDS) if (input[field] !== undefined) data[field] = optionalText(input[field], field);

    const edit: Edit<DirectoryUser> = (before) => {
      const changed = USER_FIELDS.filter((field) => field in data && data[field] !== (before?.[field] ?? null));
      if (before && changed.length === 0) return { after: before };
      const after = { email: null, name: null, role: null, ...before, ...data, ...key };
      const event: ServiceEvent = {
        action: 'auditline.user.upserted',
        description: before
          ? `Changed a user's ${changed.join(' and ')} in the directory`
          : 'Added a user to the directory',
        resourceType: 'user',
        resourceId: key.id,
        // The role grants access, so its history matters. Names and emails are left out.
        data: { changed, before: before ? { role: before.role } : null, after: { role: after.role } },
      };
      return { after, event };
    };
    const user = await this.#waiting.hold(platform.id, 1, () => this.#users.write(actor, key, edit));
    directory.userChanged(platform.id, key.id);
    return user;
  }

  async upsertProject(caller: Caller, input: ProjectInput): Promise<DirectoryProject> {
    const { access, directory, settings } = this.parts;
    const { actor, platform } = await access.require(caller, 'updateDirectory', input.platformId);
    const key = { platformId: platform.id, id: requiredId(input.id, 'id', settings.limits.idLength) };
    const displayName = requiredName(input.displayName, 'displayName');

    const edit: Edit<DirectoryProject> = (before) => {
      if (before?.displayName === displayName) return { after: before };
      const event: ServiceEvent = {
        action: 'auditline.project.upserted',
        description: `${before ? 'Renamed' : 'Added'} project "${displayName}" in the directory`,
        resourceType: 'project',
        resourceId: key.id,
        resourceName: displayName,
        data: { before: before ? { displayName: before.displayName } : null, after: { displayName } },
      };
      return { after: { ...key, displayName }, event };
    };
    const project = await this.#waiting.hold(platform.id, 1, () => this.#projects.write(actor, key, edit));
    directory.projectChanged(platform.id, key.id);
    return project;
  }
}
