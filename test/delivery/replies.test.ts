import fc from 'fast-check';
import { expect, test } from 'vitest';
import { backoffMs, parseRetryAfter } from '../../src/delivery/backoff.js';
import { batchesOf, splitBatch } from '../../src/delivery/batches.js';
import { KINDS } from '../../src/delivery/kinds/kinds.js';
import { splunkHec } from '../../src/delivery/kinds/splunk-hec.js';
import { webhook } from '../../src/delivery/kinds/webhook.js';

test.each([
  [undefined, [200, 202, 204]],
  ['REFUSED', [400, 409, 413, 422]],
  ['MISCONFIGURED', [301, 307, 401, 403, 404, 405, 415]],
  ['UNAVAILABLE', [408, 429, 500, 502, 503]],
  ['GONE', [410]],
])('a webhook problem is %s for %j', (kind, statuses) => {
  expect(statuses.map((status) => webhook.judge({ status, text: '' })?.kind)).toEqual(statuses.map(() => kind));
});

test.each([
  [200, '{"text":"Success","code":0}', undefined],
  [200, '{"code":24}', undefined],
  [200, '{"code":25}', undefined],
  [200, '{"code":9}', 'UNAVAILABLE'],
  [200, '{"code":4}', 'MISCONFIGURED'],
  [200, '{"code":"7"}', 'MISCONFIGURED'],
  [200, '{"code":6}', 'REFUSED'],
  [200, ' <!doctype html>', 'MISCONFIGURED'],
  ...[5, 6, 12, 13, 15].map((code) => [400, `{"code":${code}}`, 'REFUSED']),
  ...[7, 10, 11, 16, 21, 22].map((code) => [400, `{"code":${code},"invalid-event-number":1}`, 'MISCONFIGURED']),
  [400, 'Bad Request', 'MISCONFIGURED'],
  [403, '{"code":4}', 'MISCONFIGURED'],
  [410, '', 'MISCONFIGURED'],
  [413, '<html>', 'REFUSED'],
  [429, '{"code":26}', 'UNAVAILABLE'],
  [503, '{"code":9}', 'UNAVAILABLE'],
])("Splunk's %i %s is %s", (status, text, kind) => {
  expect(splunkHec.judge({ status, text })?.kind).toBe(kind);
});

test.each([
  ['DATADOG', 202, '{}', undefined],
  ['DATADOG', 400, '', 'REFUSED'],
  ['DATADOG', 403, '', 'MISCONFIGURED'],
  ['DATADOG', 408, '', 'UNAVAILABLE'],
  ['OTLP', 200, '{"partialSuccess":{}}', undefined],
  ['OTLP', 200, '{"partialSuccess":{"rejectedLogRecords":"0","errorMessage":"a warning"}}', undefined],
  ['OTLP', 200, '{"partial_success":{"rejected_log_records":2}}', 'REFUSED'],
  ['OTLP', 200, '{"partialSuccess":{"errorMessage":"so long that it was cu', 'REFUSED'],
  ['OTLP', 200, '<html>', 'MISCONFIGURED'],
  ['OTLP', 429, '', 'UNAVAILABLE'],
  ['SLACK', 200, 'ok', undefined],
  ['SLACK', 400, 'invalid_payload', 'MISCONFIGURED'],
  ['SLACK', 413, '', 'MISCONFIGURED'],
  ['SLACK', 410, 'channel_is_archived', 'GONE'],
])('from %s, %i %s is %s', (name, status, text, kind) => {
  expect(KINDS[name].judge({ status, text })?.kind).toBe(kind);
});

test('the wait doubles up to a ceiling, varies by half, and is longer for wrong settings', () => {
  const waits = (kind, random) => [1, 2, 3, 5000].map((failures) => backoffMs({ kind }, failures, random));
  expect(waits('UNAVAILABLE', 1)).toEqual([500, 1000, 2000, 30_000]);
  expect(waits('UNAVAILABLE', 0)).toEqual([250, 500, 1000, 15_000]);
  expect(waits('MISCONFIGURED', 1)).toEqual([5000, 10_000, 20_000, 300_000]);
});

test('Retry-After is honoured as seconds or a date, up to an hour', () => {
  const now = Date.parse('2026-03-04T10:00:00Z');
  const wait = (header) => backoffMs({ kind: 'UNAVAILABLE', retryAfterMs: parseRetryAfter(header, now) }, 1, 1);
  const headers = [
    '90',
    'Wed, 04 Mar 2026 10:02:00 GMT',
    '9'.repeat(400),
    'Tue, 03 Mar 2026 10:00:00 GMT',
    'soon',
    '0',
  ];
  expect(headers.map(wait)).toEqual([90_000, 120_000, 3_600_000, 500, 500, 500]);
});

test('batches are bounded by count and by size', () => {
  const events = [1, 1, 1, 1, 600, 300, 300].map((kibibytes) => ({ size: kibibytes * 1024 }));
  expect(batchesOf(events, 3).map(({ length }) => length)).toEqual([3, 1, 1, 1, 1]);
});

test('a split keeps every event in order and always gives smaller batches, whatever the receiver blames', () => {
  fc.assert(
    fc.property(
      fc.array(fc.nat(), { minLength: 2 }),
      fc.option(fc.integer({ min: -3, max: 15 }), { nil: undefined }),
      (batch, culprit) => {
        const parts = splitBatch(batch, culprit);
        expect(parts.flat()).toEqual(batch);
        expect(parts.every(({ length }) => length > 0 && length < batch.length)).toBe(true);
      },
    ),
    { seed: 6 },
  );
});
