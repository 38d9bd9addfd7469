import { expect, test } from 'vitest';
import { refusal } from '../support/api.js';
import { useService } from '../support/service.js';

const service = useService();

const save = async (api, input) =>
  (
    await api.request('mutation ($input: CreateSavedSearchInput!) { createSavedSearch(input: $input) { id } }', {
      input,
    })
  ).createSavedSearch;
const list = async (api) =>
  (await api.request('{ savedSearches { name periodSeconds filter { query status } } }')).savedSearches;

test('a search is listed by name until it is deleted, and both changes are recorded', async () => {
  const { admin, read } = await service.tenant();
  const search = { name: 'Refusals', periodSeconds: 3600, filter: { query: 'data.code:403', status: ['FAILURE'] } };
  const { id } = await save(admin, search);
  await save(admin, { name: 'All' });
  expect(await list(read)).toMatchObject([{ name: 'All' }, search]);
  const remove = async () => (await admin.request(`mutation { deleteSavedSearch(id: "${id}") }`)).deleteSavedSearch;
  expect([await remove(), await remove()]).toEqual([true, false]);
  expect(await list(read)).toMatchObject([{ name: 'All' }]);
  const records = await read.events({ resourceId: [id] });
  expect(records.map(({ summary }) => summary).sort()).toEqual([
    'Deleted search "Refusals"',
    'Saved search "Refusals"',
  ]);
});

test('a search that could not be run or told apart is refused', async () => {
  const { admin } = await service.tenant();
  await save(admin, { name: 'Taken' });
  for (const [input, code] of [
    [{ name: 'Taken' }, 'CONFLICT'],
    [{ name: ' ' }, 'BAD_USER_INPUT'],
    [{ filter: { query: 'acter:ada' } }, 'BAD_USER_INPUT'],
    [{ periodSeconds: 0 }, 'BAD_USER_INPUT'],
    [{ periodSeconds: 60, filter: { createdBefore: '2025-01-01T00:00:00Z' } }, 'BAD_USER_INPUT'],
    [{ filter: { userId: Array.from({ length: 900 }, (_, n) => String(n).padEnd(30, 'x')) } }, 'LIMIT_EXCEEDED'],
  ]) {
    await expect(save(admin, { name: 'New', ...input })).rejects.toMatchObject(refusal(code));
  }
  expect(await list(admin)).toHaveLength(1);
});

test('a platform gets no more than 100, even when they are saved at once', async () => {
  const { id, admin } = await service.tenant();
  const data = Array.from({ length: 98 }, (_, n) => ({
    platformId: id,
    id: `${n}`,
    name: `${n}`,
    filter: {},
    created: new Date(),
  }));
  await service.core.database.prisma.savedSearch.createMany({ data });
  const outcomes = await Promise.allSettled(['a', 'b', 'c', 'd'].map((name) => save(admin, { name })));
  expect(outcomes.flatMap(({ reason }) => reason?.code ?? [])).toEqual(['LIMIT_EXCEEDED', 'LIMIT_EXCEEDED']);
  expect(await list(admin)).toHaveLength(100);
});
