import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import fc from 'fast-check';
import { Webhook } from 'standardwebhooks';
import { describe, expect, onTestFinished, test } from 'vitest';
import { fittedRecord } from '../../src/delivery/kinds/fitted-record.js';
import { refusal } from '../support/api.js';
import { createLog, LONG_AGO } from '../support/logs.js';
import { useService } from '../support/service.js';
import { eventually } from '../support/subscribers.js';
import { makeCertificate } from './certificate.js';
import { ALLOW_PRIVATE, addDestination, notes, numbered, receiverForTest, S3, SPLUNK } from './destination.js';
import { lacksRsyslog, startRsyslog } from './syslog-servers.js';

const service = useService(ALLOW_PRIVATE);

describe('syslog', { skip: lacksRsyslog }, () => {
  test.each(['tcp', 'tls'])(
    'rsyslog makes one record of each event over %s, whatever its text or size',
    async (scheme) => {
      const { url, certificateSha256, records } = await startRsyslog(scheme);
      const { id, write, admin } = await service.tenant();
      const destination = await addDestination({ admin }, url, { kind: 'SYSLOG', certificateSha256 });
      const text = 'one\n<13>1 - - forged - - - two\r\n12 "]\\ \u2028\u0085 żółć 😀';
      await write.recordAll([
        { id: 'plain', action: 'note.added', created: '2026-03-03T10:00:00.123Z', status: 'FAILURE' },
        { id: 'lines', action: `note.${'long'.repeat(10)}`, data: { text } },
        { id: 'large', action: 'note.added', data: { text: '😀"\n'.repeat(50_000) } },
        { id: 'early', action: 'note.added', created: '1969-12-31T00:00:00Z' },
        ...notes(...numbered(500)),
      ]);
      await destination.reaches({ lag: 0, lastError: null });
      const events = () => records().map(({ msg }) => JSON.parse(msg));
      await eventually(() => events().map(({ id }) => id)).toEqual([
        'plain',
        'lines',
        'large',
        'early',
        ...numbered(500),
      ]);
      const header = { 'protocol-version': '1', hostname: id, 'app-name': 'auditline' };
      expect(records().slice(0, 4)).toMatchObject([
        { ...header, pri: '108', msgid: 'note.added', time: '2026-03-03T10:00:00.123Z' },
        { ...header, pri: '110', msgid: '-' },
        header,
        header,
      ]);
      expect(events()[1].data).toEqual({ text });
      expect(events()[2]).toMatchObject({ truncated: true, dataStart: expect.stringMatching(/^\{"text":"😀/) });
    },
  );

  test('a batch whose connection is cut on the way to rsyslog is sent again', async () => {
    const rsyslog = await startRsyslog('tcp');
    let cuts = 2;
    const relay = createServer({ allowHalfOpen: true }, (socket) => {
      if (cuts-- > 0) socket.once('data', () => socket.resetAndDestroy());
      else socket.pipe(connect(Number(new URL(rsyslog.url).port), '127.0.0.1')).pipe(socket);
    });
    onTestFinished(() => void relay.close());
    await once(relay.listen(0, '127.0.0.1'), 'listening');
    const tenant = await service.tenant();
    const destination = await addDestination(tenant, `tcp://127.0.0.1:${relay.address().port}`, { kind: 'SYSLOG' });
    await tenant.write.recordAll(notes('a', 'b'));
    await destination.reaches({ lag: 0, lastErrorKind: 'UNAVAILABLE' });
    await eventually(() => rsyslog.records().map(({ msg }) => JSON.parse(msg).id)).toEqual(['a', 'b']);
  });
});

test('a syslog receiver that hangs up first has not taken the batch, even if the node is too busy to notice at once', async () => {
  let connections = 0;
  const receiver = createServer((socket) => {
    if (connections++ > 0) return void socket.resume();
    socket.once('data', () => {
      socket.destroy();
      // The node runs on this thread too.
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 400);
    });
  });
  onTestFinished(() => void receiver.close());
  await once(receiver.listen(0, '127.0.0.1'), 'listening');
  const tenant = await service.tenant();
  const destination = await addDestination(tenant, `tcp://127.0.0.1:${receiver.address().port}`, { kind: 'SYSLOG' });
  await tenant.write.recordAll(notes('a'));
  await destination.reaches({ lag: 0, lastError: expect.stringContaining('before the batch ended') });
  expect(connections).toBe(2);
});

test('an event is fitted to any limit as one line of JSON that says so and can be looked up', () => {
  const text = fc.tuple(fc.string({ unit: 'binary' }), fc.nat(400)).map(([unit, count]) => unit.repeat(count));
  const parts = { summary: text, userName: text, data: fc.dictionary(fc.string(), text, { maxKeys: 3 }) };
  fc.assert(
    fc.property(fc.record(parts), fc.integer({ min: 1700, max: 9000 }), (fields, maxBytes) => {
      const record = { id: 'e1', platformId: 'p', sequence: 7, ...fields };
      const line = fittedRecord(record, maxBytes);
      expect(Buffer.byteLength(line)).toBeLessThanOrEqual(maxBytes);
      expect(line).not.toMatch(/[\p{Cc}\u2028\u2029]/u);
      const fitted = JSON.parse(line);
      if (fitted.truncated) expect(fitted).toMatchObject({ id: 'e1', sequence: 7 });
      else expect(fitted).toEqual(record);
    }),
    { seed: 16 },
  );
});

test("a replay to Datadog stays within its limits on size and on a timestamp's age", async () => {
  const receiver = await receiverForTest(() => 200);
  const large = numbered(6, 'large').map((id) => ({ id, action: 'note.added', data: { text: 'x '.repeat(510_000) } }));
  const old = { id: 'old', action: 'note.added', created: LONG_AGO, status: 'FAILURE' };
  const events = [old, ...notes(...numbered(1100)), ...large];
  const log = await createLog(service, events);
  await addDestination(log, receiver.url, { kind: 'DATADOG', token: 'api-key', afterSequence: 0 });
  await eventually(receiver.ids).toEqual(events.map(({ id }) => id));

  for (const { path, headers, body } of receiver.requests) {
    expect([path, headers['dd-api-key']]).toEqual(['/api/v2/logs', 'api-key']);
    expect(Buffer.byteLength(body)).toBeLessThan(5_000_000);
    expect(JSON.parse(body).length).toBeLessThanOrEqual(1000);
  }
  const logs = receiver.requests.flatMap(({ body }) => JSON.parse(body));
  expect(Math.max(...logs.map((entry) => Buffer.byteLength(JSON.stringify(entry))))).toBeLessThan(1_000_000);
  expect(logs[0]).toMatchObject({ status: 'warn', auditline: { created: '2020-01-01T00:00:00.000Z' } });
  expect(logs[0]).not.toHaveProperty('timestamp');
  expect(logs[1]).toMatchObject({
    timestamp: Date.parse(logs[1].auditline.created),
    message: logs[1].auditline.summary,
  });
  expect(logs.at(-1).auditline.truncated).toBe(true);
});

test("OTLP's partial success sets its batch aside, and is not retried until someone asks", async () => {
  const partial = { status: 200, body: { partialSuccess: { rejectedLogRecords: '1', errorMessage: 'ada' } } };
  const receiver = await receiverForTest(() => partial);
  const log = await createLog(service, [{ ...notes('a')[0], created: LONG_AGO, ip: '203.0.113.5' }, ...notes('b')]);
  const destination = await addDestination(log, receiver.url, { kind: 'OTLP', token: 'bearer', afterSequence: 0 });
  await destination.reaches({ lag: 0, setAsideCount: 2, lastError: expect.stringContaining('rejected 1 of') });
  expect(receiver.requests).toMatchObject([{ path: '/v1/logs', headers: { authorization: 'Bearer bearer' } }]);
  expect(JSON.parse(receiver.requests[0].body).resourceLogs[0].scopeLogs[0].logRecords[0]).toMatchObject({
    timeUnixNano: '1577836800000000000',
    severityNumber: 9,
    eventName: 'note.added',
    attributes: expect.arrayContaining([
      { key: 'auditline.sequence', value: { intValue: '5' } },
      { key: 'client.address', value: { stringValue: '203.0.113.5' } },
    ]),
  });

  receiver.answer = () => ({ status: 200, body: { partialSuccess: {} } });
  await destination.resend();
  await destination.reaches({ setAsideCount: 0 });
  expect(receiver.ids()).toEqual(['a', 'b', 'a', 'b']);
});

test.each([{ kind: 'OTLP' }, SPLUNK])(
  'a 200 from $kind that breaks off before its verdict is retried',
  async (kind) => {
    const receiver = await receiverForTest((_, response) => {
      receiver.answer = () => 200;
      response.writeHead(200).write('{', () => response.destroy());
    });
    const log = await createLog(service, notes('a'));
    const destination = await addDestination(log, receiver.url, { ...kind, afterSequence: 0 });
    await destination.reaches({ lag: 0 });
    expect([receiver.ids(), (await destination.state()).lastErrorKind]).toEqual([['a'], 'UNAVAILABLE']);
  },
);

test("a summary cannot pass for JSON, whose keys Datadog would take as the log's own", async () => {
  const receiver = await receiverForTest();
  const log = await createLog(service, [{ action: 'note.misc', description: '{"date":1}' }]);
  await addDestination(log, receiver.url, { kind: 'DATADOG', token: 'api-key', afterSequence: 0 });
  await eventually(() => JSON.parse(receiver.requests[0].body)[0].message).toBe('Event: {"date":1}');
});

test('a webhook can take signed batches, and a checkpoint after the events that it covers', async () => {
  const receiver = await receiverForTest();
  const log = await createLog(service, notes(...numbered(25)));
  const input = { batchSize: 10, checkpoints: true, afterSequence: 0 };
  const { signingSecret } = await addDestination(log, receiver.url, input);
  await eventually(() => receiver.accepted().at(-1)?.action).toBe('auditline.destination.checkpoint');
  const bodies = receiver.requests.map(({ body, headers }) => new Webhook(signingSecret).verify(body, headers));
  const isCheckpoint = ({ sequence }) => sequence === 0;
  expect(bodies.map(({ length }) => length)).toEqual([10, 10, 5, 1]);
  expect(new Set(receiver.requests.map(({ headers }) => headers['webhook-id'])).size).toBe(4);
  const { note, size, verifierKey } = await log.checkpoint();
  expect(bodies.flat().find(isCheckpoint).data).toMatchObject({ note, size, verifierKey });
});

test("Splunk's default certificate is refused until it is pinned, and then no other is accepted", async () => {
  const [own, other] = [makeCertificate(), makeCertificate()];
  const receiver = await receiverForTest(() => ({ status: 200, body: { code: 0 } }), own);
  const tenant = await service.tenant();
  const destination = await addDestination(tenant, receiver.url, SPLUNK);
  expect(await destination.test()).toMatchObject({ ok: false, message: expect.stringContaining('pin that') });
  await destination.update({ certificateSha256: other.sha256 });
  expect(await destination.test()).toMatchObject({ ok: false, message: expect.stringContaining(own.sha256) });
  expect(receiver.requests).toEqual([]);

  await destination.update({ certificateSha256: `sha256 Fingerprint=${own.sha256.toLowerCase()}\n` });
  await tenant.write.recordAll(notes('a'));
  await eventually(receiver.ids).toEqual(['a']);
  await destination.reaches({ lag: 0 });

  receiver.answer = () => ({ status: 200, body: { code: 9 } });
  await tenant.write.recordAll(notes('b'));
  await destination.reaches({ status: 'FAILING', lag: 1, lastError: expect.stringContaining('code 9') });
});

test('a setting that cannot work is refused by name', async () => {
  const tenant = await service.tenant();
  const { url } = await receiverForTest();
  const tcp = url.replace('http', 'tcp');
  for (const [naming, address, input] of [
    ['BUCKET', url, S3],
    ['region', `${url}/b?x=1`, S3],
    ['ACCESS_KEY_ID', `${url}/b`, { ...S3, token: 'no-colon' }],
    ['intervalSeconds', `${url}/b`, { ...S3, intervalSeconds: 51 }],
    ['token', url, { kind: 'DATADOG' }],
    ['batchSize', url, { kind: 'OTLP', batchSize: 5 }],
    ['batchSize', url, { batchSize: 0 }],
    ['tcp://', url, { kind: 'SYSLOG' }],
    ['maxBytes', `${tcp}?maxBytes=10`, { kind: 'SYSLOG' }],
    ['token', tcp, { kind: 'SYSLOG', token: 't' }],
    ['tls://', tcp, { kind: 'SYSLOG', certificateSha256: 'ab'.repeat(32) }],
    ['64 hexadecimal', url, { certificateSha256: 'ab' }],
    ['64 hexadecimal', url, { certificateSha256: 'ab'.repeat(32).padEnd(1001) }],
    ['its path', url, { kind: 'SLACK' }],
    ['checkpoints', `${url}/hook`, { kind: 'SLACK', checkpoints: true }],
    ['AUDITLINE_SMTP_URL', 'mailto:soc@example.com', { kind: 'EMAIL' }],
  ]) {
    await expect(addDestination(tenant, address, input), naming).rejects.toMatchObject(
      refusal('BAD_USER_INPUT', naming),
    );
  }
});
