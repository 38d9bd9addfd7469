import { expect, onTestFinished, test, vi } from 'vitest';
import { Budget } from '../../src/access/budget.js';
import { CreateApiKeyDocument } from '../generated/operations.js';
import { Api } from '../support/api.js';
import { useService } from '../support/service.js';

const service = useService();
const times = <T>(count: number, make: (at: number) => T) => Array.from({ length: count }, (_, at) => make(at));

/** How often a payload that starts with the key `heavy` is parsed or written from here on. */
function watchPayloads() {
  const [parse, stringify] = [vi.spyOn(JSON, 'parse'), vi.spyOn(JSON, 'stringify')];
  onTestFinished(() => void vi.restoreAllMocks());
  const count = (texts: unknown[]) => texts.filter((text) => String(text).startsWith('{"heavy"')).length;
  return {
    parsed: () => count(parse.mock.calls.map(([text]) => text)),
    written: () => count(stringify.mock.results.map(({ value }) => value)),
  };
}

test.each(['WRITE', 'RECORD'])('small repeats of a large event do not each go through it, with %s', async (scope) => {
  const { operator } = await service.tenant();
  const { createApiKey } = await operator.request(CreateApiKeyDocument, { input: { name: 'k', scopes: [scope] } });
  const small = { id: 'one', action: 'a', userId: 'u' };
  const inputs = [{ ...small, data: { heavy: 'x '.repeat(10_000) } }, ...times(100, () => small)];
  const { parsed, written } = watchPayloads();
  const { recorded, rejected } = await new Api(service.url, createApiKey.secret).recordAll(inputs);
  expect([recorded, rejected.length]).toEqual([1, 100]);
  expect(parsed() + written()).toBeLessThan(10);
});

test("stored payloads are parsed one at a time, in the platform's turns", async () => {
  const { write } = await service.tenant();
  const small = times(20, (at) => ({ id: `e${at}`, action: 'a' }));
  await write.recordAll(small.map((event) => ({ ...event, data: { heavy: [{}, {}] } })));
  const { parsed } = watchPayloads();
  const inOneTurn: number[] = [];
  const { run } = Budget.prototype;
  vi.spyOn(Budget.prototype, 'run').mockImplementation(function (this: Budget, work) {
    return run.call(this, () => {
      const [before, result] = [parsed(), work()];
      if (parsed() > before) inOneTurn.push(parsed() - before);
      return result;
    });
  });
  expect((await write.recordAll(small)).rejected).toHaveLength(20);
  expect([parsed(), inOneTurn]).toEqual([20, times(20, () => 1)]);
});

test('the answer to a retry parses its payload once, however often that is selected', async () => {
  const { write } = await service.tenant();
  const input = { id: 'one', action: 'a', data: { heavy: 1 } };
  await write.record(input);
  const { parsed } = watchPayloads();
  const { recordEvent } = await write.request(
    `mutation($input: RecordEventInput!) { recordEvent(input: $input) {
      duplicate event { ... on AuditEvent { ${times(20, (at) => `a${at}: data`)} } } } }`,
    { input },
  );
  expect(recordEvent).toMatchObject({ duplicate: true, event: { a19: input.data } });
  expect(parsed()).toBeLessThan(4);
});
