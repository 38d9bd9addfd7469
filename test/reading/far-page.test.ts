import { beforeAll, expect, test } from 'vitest';
import type { Sql } from '../../src/db/sql.js';
import { seekFar } from '../../src/events/far-page.js';
import { parseFilter } from '../../src/log/filters/filter.js';
import { refusal } from '../support/api.js';
import { useService } from '../support/service.js';

const service = useService();
const [EVENTS, STEP, LIMIT] = [15, 3, 2];
const IDS = Array.from({ length: EVENTS }, (_, at) => `e${at}`);
let platformId: string;

beforeAll(async () => {
  const { id, write } = await service.tenant();
  platformId = id;
  // At one time, so that a step ends between events that only their sequence tells apart.
  await write.recordAll(IDS.toReversed().map((id) => ({ id, action: 'a', created: '2020-01-01' })));
});

function pageAt(offset: number, limitMs = 60_000) {
  return service.core.database.of(platformId).snapshot(async (sql) => {
    let mostRows = 0;
    const watched: Sql = {
      async query<Row>(text: string, values?: readonly unknown[]) {
        const rows = await sql.query<Row>(text, values);
        mostRows = Math.max(mostRows, rows.length);
        return rows;
      },
    };
    const request = { filter: parseFilter({ action: ['a'] }), limit: LIMIT, offset };
    const { events, more } = await seekFar(watched, platformId, request, limitMs, STEP);
    return { ids: events.map(({ id }) => id), more, mostRows };
  });
}

test('a page at any offset is exact, and no statement returns more than a step and a page', async () => {
  for (const offset of [...Array(EVENTS + STEP + 2).keys(), 10 ** 14]) {
    const { mostRows, ...page } = await pageAt(offset);
    expect(page).toEqual({ ids: IDS.slice(offset, offset + LIMIT), more: offset + LIMIT < EVENTS });
    expect(mostRows).toBeLessThanOrEqual(STEP + LIMIT + 1);
  }
});

test('the steps have a time limit together', async () => {
  await expect(pageAt(STEP + 1, 0)).rejects.toMatchObject(refusal('LIMIT_EXCEEDED', 'offset'));
});
