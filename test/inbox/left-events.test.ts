import { expect, it, onTestFinished } from 'vitest';
import { Seal } from '../../src/inbox/seal.js';
import { refusal } from '../support/api.js';
import { changeSchema, queryOnce } from '../support/database.js';
import { runCommand } from '../support/process.js';
import { startService } from '../support/service.js';
import { eventually } from '../support/subscribers.js';
import { begin, HOST, openAtRest, QUIET, sharedDatabase } from './application.js';

const notices = (url: string) =>
  queryOnce(
    url,
    `SELECT action, data FROM auditline.audit_event WHERE action LIKE 'auditline.inbox.%' ORDER BY sequence`,
  );

it('an event that cannot be stored is kept and reported, blocks no other, and can be retried or discarded', async () => {
  const { url, stored, waiting } = await sharedDatabase();
  const { commit, recorder } = await openAtRest(url);
  await recorder.record(HOST, { id: 'taken', action: 'a', data: { n: 1 } });
  await commit(
    { id: 'taken', action: 'a', data: { n: 1 } },
    { id: 'taken', action: 'a', data: { n: 2 } },
    { id: 'large', action: 'a', data: { text: 'word '.repeat(1000) } },
    { id: 'refused', action: 'a' },
    { id: 'altered', action: 'a' },
    { id: 'sound', action: 'a' },
  );
  await changeSchema(
    url,
    `UPDATE auditline.inbox_event SET event = replace(event, 'altered', 'forged');
     ALTER TABLE auditline.audit_event ADD CONSTRAINT picky CHECK (id <> 'refused')`,
  );
  const node = await startService({ ...QUIET, DATABASE_URL: url, AUDITLINE_MAX_EVENT_BYTES: '1000' });
  onTestFinished(node.close);
  await eventually(() => node.core.metrics.registry.metrics()).toContain('auditline_inbox_events{state="failed"} 4');
  await eventually(async () => (await stored()).map(({ id }) => id)).toEqual(['taken', 'sound']);
  await node.close();
  const reported = (await notices(url)).map(({ data }) => `${data.eventId}: ${data.code}`);
  expect(reported.sort()).toEqual([
    'large: LIMIT_EXCEEDED',
    'refused: BAD_USER_INPUT',
    'taken: CONFLICT',
    'undefined: FORBIDDEN',
  ]);

  await queryOnce(url, 'ALTER TABLE auditline.audit_event DROP CONSTRAINT picky');
  const inbox = async (...flags) => (await runCommand(['database', 'inbox', ...flags], { DATABASE_URL: url })).stdout;
  expect(JSON.parse(await inbox('--retry', '--json'))).toMatchObject([
    { reason: expect.stringContaining('another data'), event: { id: 'taken', data: { n: 2 } } },
    { reason: expect.stringContaining('altered'), event: null },
  ]);
  expect((await stored()).map(({ id }) => id)).toEqual(['taken', 'sound', 'large', 'refused']);
  expect(await inbox('--discard')).toMatch(/default +\d +taken +a +id: "taken" is already stored/);
  expect(await waiting()).toEqual([]);
  expect((await notices(url)).at(-1)).toEqual({ action: 'auditline.inbox.discarded', data: { events: 2 } });
});

it('an event with a field of a later release is not stored without it, and one of an earlier release is completed', () => {
  const content = { platformId: 'p', action: 'a', created: new Date(0) };
  const [earlier, later] = [new Seal('key', content), new Seal('key', { ...content, mood: null })];
  const sealed = (seal, more) => seal.close({ content: { ...content, ...more }, isDated: true });
  expect(earlier.open('p', sealed(later, { mood: 'calm' }))).toMatchObject(refusal('CONFLICT', 'mood'));
  expect(earlier.open('p', sealed(later, { mood: null }))).toMatchObject({ content });
  expect(later.open('p', sealed(earlier, {}))).toEqual({ content: { ...content, mood: null }, isDated: true });
  expect(later.open('q', sealed(later, {}))).toMatchObject(refusal('FORBIDDEN'));
});

it("erasure reaches waiting and failed events, spares others' and leaves a late one no names to take", async () => {
  const { url, stored, waiting } = await sharedDatabase();
  const { commit, inbox, recorder, directory, erasure } = await openAtRest(url);
  await directory.upsertUser(HOST, { id: 'leaver9', email: 'leaver@example.com', name: 'Lee Vers' });
  await recorder.record(HOST, { id: 'taken', action: 'first' });
  await commit(
    { id: 'taken', action: 'by', userId: 'leaver9', ip: '192.0.2.9' },
    { id: 'taken', action: 'mention', userId: 'ada', data: { to: ['leaver@example.com', 'new@example.com'] } },
    { id: 'taken', action: 'unrelated', userId: 'ada' },
  );
  await inbox.drain('default');
  await commit({ action: 'waiting', userId: 'leaver9', ip: '192.0.2.9' });
  const open = await begin(url);
  await inbox.recordIn(open, { action: 'late', platformId: 'default', userId: 'leaver9' });

  await erasure.eraseUser(HOST, 'leaver9');
  expect((await waiting()).map(({ event }) => JSON.parse(event).content)).toMatchObject([
    { action: 'mention', data: { to: ['[ERASED]', 'new@example.com'] } },
    { action: 'unrelated' },
  ]);
  await open.query('COMMIT');
  await inbox.drain('default');
  expect((await stored()).map(({ action }) => action)).toEqual(['first', 'waiting', 'late']);
  const everything = [await waiting(), await queryOnce(url, 'SELECT * FROM auditline.audit_event')];
  expect(JSON.stringify(everything)).not.toMatch(/leaver@|Lee Vers|192\.0\.2\.9/);
});

it('deleting a platform empties its inbox without waiting, and a late commit does not reach its successor', async () => {
  const { url, stored, waiting } = await sharedDatabase();
  const { commit, inbox, platforms } = await openAtRest(url);
  await commit({ action: 'waiting' });
  const open = await begin(url);
  await inbox.recordIn(open, { action: 'late', platformId: 'default' });
  await platforms.delete(HOST, 'default');
  expect(await waiting()).toEqual([]);

  await platforms.upsert(HOST, { id: 'default' });
  await open.query('COMMIT');
  await commit({ action: 'new' });
  await inbox.drain('default');
  expect((await stored()).map(({ action }) => action)).toEqual(['new']);
  expect(await waiting()).toEqual([]);
});
