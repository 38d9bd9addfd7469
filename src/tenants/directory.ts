import type { Access } from '../access/access.js';
import type { Caller } from '../access/caller.js';
import type { Settings } from '../foundation/settings.js';
import type { DirectoryProject, DirectoryUser } from '../generated/prisma/client.js';
import type { DirectoryLookup } from '../ingest/directory-lookup.js';
import { optionalText, requiredId, requiredName } from '../ingest/fields.js';
import type { Trail } from '../ingest/trail.js';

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

interface DirectoryParts {
  access: Access;
  directory: DirectoryLookup;
  settings: Settings;
  trail: Trail;
}

/** Writes to the directory. A call that changes nothing leaves no event, so callers can sync on every sign-in. */
export class Directory {
  constructor(private readonly parts: DirectoryParts) {}

  async upsertUser(caller: Caller, input: UserInput): Promise<DirectoryUser> {
    const { access, directory, settings, trail } = this.parts;
    const { actor, platform } = await access.require(caller, 'updateDirectory', input.platformId);
    const key = { platformId: platform.id, id: requiredId(input.id, 'id', settings.limits.idLength) };
    const data: Partial<DirectoryUser> = {};
    for (const field of USER_FIELDS) if (input[field] !== undefined) data[field] = optionalText(input[field], field);

    const user = await trail.change(actor, async ({ prisma }, note) => {
      const where = { platformId_id: key };
      const before = await prisma.directoryUser.findUnique({ where });
      const changed = USER_FIELDS.filter((field) => field in data && data[field] !== (before?.[field] ?? null));
      if (before && changed.length === 0) return before;
      const after = await prisma.directoryUser.upsert({
        where,
        create: { ...data, ...key },
        update: { ...data, ...key },
      });
      note(platform.id, {
        action: 'auditline.user.upserted',
        description: before
          ? `Changed a user's ${changed.join(' and ')} in the directory`
          : 'Added a user to the directory',
        resourceType: 'user',
        resourceId: key.id,
        // The role grants access, so its history matters. Names and emails are left out.
        data: { changed, before: before && { role: before.role }, after: { role: after.role } },
      });
      return after;
    });
    directory.userChanged(platform.id, key.id);
    return user;
  }

  async upsertProject(caller: Caller, input: ProjectInput): Promise<DirectoryProject> {
    const { access, directory, settings, trail } = this.parts;
    const { actor, platform } = await access.require(caller, 'updateDirectory', input.platformId);
    const key = { platformId: platform.id, id: requiredId(input.id, 'id', settings.limits.idLength) };
    const displayName = requiredName(input.displayName, 'displayName');

    const project = await trail.change(actor, async ({ prisma }, note) => {
      const where = { platformId_id: key };
      const before = await prisma.directoryProject.findUnique({ where });
      if (before?.displayName === displayName) return before;
      note(platform.id, {
        action: 'auditline.project.upserted',
        description: `${before ? 'Renamed' : 'Added'} project "${displayName}" in the directory`,
        resourceType: 'project',
        resourceId: key.id,
        resourceName: displayName,
        data: { before: before && { displayName: before.displayName }, after: { displayName } },
      });
      return prisma.directoryProject.upsert({ where, create: { ...key, displayName }, update: { displayName } });
    });
    directory.projectChanged(platform.id, key.id);
    return project;
  }
}
