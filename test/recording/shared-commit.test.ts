import pg from 'pg';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { SharedCommit } from '../../src/log/appending/shared-commit.js';
import { readHead } from '../../src/log/head.js';
import { onCitus, queryOnce } from '../support/database.js';
import { createLog } from '../support/logs.js';
import { useService } from '../support/service.js';

const service = useService();
const logs = [];
const ids = [];
const operator = (platformId: string) => ({ local: 'cli', platformId });

beforeAll(async () => {
  while (logs.length < 12) logs.push(await createLog(service));
  ids.push(...logs.map(({ id }) => id));
});

const draftOf = (platformId: string, event) =>
  service.core.intake.prepare(event, { platformId, recordedBy: 'test', recordedByName: null, imported: false });

/** One event each, with whether the shared statement stored it. The first platform goes alone, so it is a decoy. */
async function share(events, change = (head, _id) => head) {
  const { sql } = service.core.database;
  const shared = new SharedCommit(sql);
  const work = await Promise.all(
    Object.entries({ [ids[11]]: { action: 'decoy' }, ...events }).map(async ([id, event]) => ({
      id,
      head: change(await readHead(sql, id), id),
      drafts: [await draftOf(id, event)],
    })),
  );
  const results = await Promise.all(work.map(({ id, head, drafts }) => shared.append(id, head, drafts)));
  return results.slice(1).map(Boolean);
}

const owners = async (id: string) =>
  (await queryOnce(service.databaseUrl, 'SELECT platform_id FROM audit_event WHERE id = $1 ORDER BY 1', [id])).map(
    (row) => row.platform_id,
  );

test.skipIf(onCitus())('a locked head, or one that has moved, is passed over and holds up no other', async () => {
  const holder = new pg.Client(service.databaseUrl);
  await holder.connect();
  onTestFinished(() => holder.end());
  await holder.query(`BEGIN; SELECT FROM log_head WHERE platform_id = '${ids[0]}' FOR UPDATE`);
  const event = { id: 'passed-over', action: 'a' };
  const stale = (head, id) => (id === ids[1] ? { ...head, frontier: Buffer.alloc(head.frontier.length) } : head);
  expect(await share({ [ids[0]]: event, [ids[1]]: event, [ids[2]]: event }, stale)).toEqual([false, false, true]);
  expect(await owners(event.id)).toEqual([ids[2]]);
});

test.skipIf(onCitus())(
  'many platforms share commits, a repeat among them costs no other, and every log verifies',
  async () => {
    const { recorder } = service.services;
    for (let round = 0; round < 20; round++) {
      const outcomes = await Promise.all(
        ids.map((id, at) => {
          const repeats = at === 3 && round % 4 === 3;
          const event = {
            id: `round-${repeats ? 0 : round}`,
            action: 'a',
            data: { id },
            requestId: at % 2 ? 'r' : null,
          };
          return recorder
            .record(operator(id), event)
            .then(({ event, duplicate }) => [event.data.id, duplicate === repeats]);
        }),
      );
      expect(outcomes).toEqual(ids.map((id) => [id, true]));
    }
    const [{ commits, misplaced }] = await queryOnce(
      service.databaseUrl,
      `SELECT count(DISTINCT xmin::text)::int AS commits, count(*) FILTER (WHERE data ->> 'id' <> platform_id)::int AS misplaced
     FROM audit_event WHERE id LIKE 'round-%'`,
    );
    expect(misplaced).toBe(0);
    expect(commits).toBeLessThan(ids.length * 15);
    const marked = await queryOnce(service.databaseUrl, 'SELECT platform_id FROM log_head WHERE uses_envelope');
    expect(marked.map((row) => row.platform_id).sort()).toEqual(ids.filter((_, at) => at % 2).sort());
    for (const log of logs) expect((await log.verify()).size).toBeGreaterThanOrEqual(15);
  },
);
