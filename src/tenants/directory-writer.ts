import { type Sql, textArray } from '../db/sql.js';
import type { Actor, Note, ServiceEvent, Trail } from '../ingest/trail.js';
import { lockHead } from '../log/head.js';

/** Bounds how long one transaction holds the head row. */
const GROUP_EDITS = 100;

interface Entry {
  platformId: string;
  id: string;
}

/** What a call makes of an entry. Without an event, the entry stays as it is. It may be asked twice. */
export type Edit<Row> = (before: Row | undefined) => { after: Row; event?: ServiceEvent };

interface Group<Row> {
  edits: { id: string; edit: Edit<Row> }[];
  saved: Promise<Row[]>;
}

/**
 * Group commit for one table of the directory: a caller's edits gather while the platform's earlier changes run, and
 * then share a transaction. So a sync of thousands of users costs a few dozen commits.
 */
export class DirectoryWriter<Row extends Entry> {
  /** By platform and actor. */
  readonly #gathering = new Map<string, Group<Row>>();
  readonly #select: string;
  readonly #save: string;

  constructor(
    private readonly trail: Trail,
    table: string,
    columnOf: Record<Exclude<keyof Row, keyof Entry>, string>,
  ) {
    const fields = Object.keys(columnOf).map((field) => `"${field}"`);
    const columns = Object.values<string>(columnOf);
    this.#select = `
      SELECT platform_id AS "platformId", id, ${columns.map((column, at) => `${column} AS ${fields[at]}`).join(', ')}
      FROM ${table} WHERE platform_id = $1 AND id = ANY($2::text[])`;
    this.#save = `
      INSERT INTO ${table} (platform_id, id, ${columns.join(', ')})
      SELECT $1, * FROM json_to_recordset($2::text::json) saved (id text, ${fields.map((field) => `${field} text`).join(', ')})
      ON CONFLICT (platform_id, id) DO UPDATE SET ${columns.map((column) => `${column} = excluded.${column}`).join(', ')}`;
  }

  /** Resolves after the commit, to the entry as this edit left it. */
  async write(actor: Actor, { platformId, id }: Entry, edit: Edit<Row>): Promise<Row> {
    const key = JSON.stringify([platformId, actor]);
    const open = this.#gathering.get(key);
    const group = open && open.edits.length < GROUP_EDITS ? open : this.#open(key, actor, platformId);
    const at = group.edits.push({ id, edit }) - 1;
    return (await group.saved)[at] as Row;
  }

  #open(key: string, actor: Actor, platformId: string): Group<Row> {
    const edits: Group<Row>['edits'] = [];
    const close = () => this.#gathering.get(key)?.edits === edits && this.#gathering.delete(key);
    const saved = this.trail.change(actor, platformId, ({ sql }, note) => {
      close();
      return this.#commit(sql, note, platformId, edits);
    });
    const group = { edits, saved: saved.finally(close) };
    this.#gathering.set(key, group);
    return group;
  }

  async #commit(sql: Sql, note: Note, platformId: string, edits: Group<Row>['edits']): Promise<Row[]> {
    const apply = async (lock: '' | 'FOR UPDATE') => {
      const rows = await sql.query<Row>(`${this.#select} ${lock}`, [platformId, textArray(edits.map(({ id }) => id))]);
      const current = new Map(rows.map((row) => [row.id, row]));
      return edits.map(({ id, edit }) => {
        const outcome = edit(current.get(id));
        current.set(id, outcome.after);
        return outcome;
      });
    };
    // Most calls change nothing, and those must not hold up the platform's writers.
    const unlocked = await apply('');
    if (!unlocked.some(({ event }) => event)) return unlocked.map(({ after }) => after);

    // The head row puts other nodes' edits in line, also for entries that do not exist yet.
    await lockHead(sql, platformId);
    const outcomes = await apply('FOR UPDATE');
    const changed = new Map<string, Row>();
    for (const { after, event } of outcomes) {
      if (!event) continue;
      changed.set(after.id, after);
      note(platformId, event);
    }
    await sql.query(this.#save, [platformId, JSON.stringify([...changed.values()])]);
    return outcomes.map(({ after }) => after);
  }
}
