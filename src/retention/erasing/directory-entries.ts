import { Parameters, type Sql } from '../../db/sql.js';
import { holdsAny } from '../../log/removal/user-events.js';
import type { Subject } from '../subject.js';
import { blank, findAddresses } from './text-search.js';

export interface Project {
  id: string;
  name: string;
}

/** The projects that are named after one of their addresses, with the names that they are to have. */
export async function renamedProjects(sql: Sql, platformId: string, subject: Subject): Promise<Project[]> {
  const parameters = new Parameters();
  const projects = await sql.query<Project>(
    `SELECT id, display_name AS name FROM directory_project WHERE platform_id = ${parameters.add(platformId, 'text')}
     AND ${holdsAny('display_name', subject.fragments(), parameters)}`,
    parameters.values,
  );
  return projects.flatMap(({ id, name }) => {
    const spans = findAddresses(name, subject.addresses);
    return spans.length > 0 ? { id, name: blank(name, spans) } : [];
  });
}

/** Otherwise new events would get the address from the directory again. Resolves to the projects that it renamed. */
export async function eraseFromDirectory(sql: Sql, platformId: string, subject: Subject): Promise<Project[]> {
  await sql.query('DELETE FROM directory_user WHERE platform_id = $1 AND id = $2', [platformId, subject.id]);
  await sql.query('DELETE FROM viewer_session WHERE platform_id = $1 AND user_id = $2', [platformId, subject.id]);
  const projects = await renamedProjects(sql, platformId, subject);
  for (const { id, name } of projects) {
    await sql.query('UPDATE directory_project SET display_name = $3 WHERE platform_id = $1 AND id = $2', [
      platformId,
      id,
      name,
    ]);
  }
  return projects;
}
