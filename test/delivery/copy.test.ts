import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Stride } from '../../src/db/stride.js';
import { CheckpointFeed } from '../../src/delivery/checkpoint-feed.js';
import { s3 } from '../../src/delivery/kinds/s3.js';
import { findCopy, verifyCopy } from '../../src/proofs/verify/copy.js';
import { readVerifierKey } from '../../src/proofs/verify/saved-checkpoint.js';
import { createLog, LONG_AGO, type Log, someEvents } from '../support/logs.js';
import { runCommand, scratchFolder } from '../support/process.js';
import { useService } from '../support/service.js';
import { eventually } from '../support/subscribers.js';
import { ALLOW_PRIVATE, addDestination, bucketForTest, S3 } from './destination.js';

const service = useService(ALLOW_PRIVATE);

async function addCopy(log: Log, input = {}) {
  const state = { mood: 'accepts' };
  const bucket = await bucketForTest(state);
  const destination = await addDestination(log, bucket.url, { ...S3, afterSequence: 0, ...input });
  const { verifierKey } = await log.checkpoint();
  const publicKeys = [await readVerifierKey(verifierKey)];
  const verify = async (folder = bucket.folder) => verifyCopy(await findCopy(folder), { publicKeys });
  /** Resolves once the copy has the whole log and its checkpoint. */
  const complete = async () => {
    const { size } = await log.checkpoint();
    await eventually(verify).toMatchObject({ size, signedThrough: size });
    return verify();
  };
  return { bucket, state, destination, verifierKey, verify, complete };
}

function filesIn(folder: string, suffix: string) {
  const names = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(suffix));
  return names.sort().map((name) => join(folder, name));
}

const textOf = (file: string) => gunzipSync(readFileSync(file)).toString();

test("a copy holds the export's lines, and the command verifies it with no database and notices any change", async () => {
  const log = await createLog(service, someEvents(3));
  const { bucket, destination, verifierKey, verify, complete } = await addCopy(log);
  for (const _ of [1, 2]) {
    await complete();
    await log.write.recordAll(someEvents(3));
  }
  const { size } = await complete();
  const files = filesIn(bucket.folder, '.gz');
  expect(files[0]).toMatch(new RegExp(`/bucket/audit/${log.id}/[^/]+/0{15}1-0{15}8-\\w{16}\\.ndjson\\.gz$`));
  const { note } = await log.checkpoint();
  await destination.pause();
  expect((await log.export()).startsWith(files.map(textOf).join(''))).toBe(true);
  const saved = join(scratchFolder(), 'saved');
  writeFileSync(saved, note);
  const command = (folder) => runCommand(['verify', '--file', folder, '--key', verifierKey, '--checkpoint', saved], {});
  expect(await command(bucket.folder)).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(new RegExp(`intact: ${size} events.*covers all of it`, 's')),
  });

  const damaged = (damage: (events: string[], checkpoints: string[]) => void) => {
    const folder = scratchFolder();
    cpSync(bucket.folder, folder, { recursive: true });
    damage(filesIn(folder, '.gz'), filesIn(folder, '.checkpoint'));
    return folder;
  };
  const edit = (file: string, from, to: string) => writeFileSync(file, gzipSync(textOf(file).replace(from, to)));
  for (const [sequence, damage] of [
    [1, ([first]) => rmSync(first)],
    [9, ([, second]) => rmSync(second)],
    [12, ([, , third]) => rmSync(third)],
    [9, ([, second]) => edit(second, 'Mara Okafor', 'Someone Else')],
    [9, ([, second]) => edit(second, /^.*\n/, '')],
    [9, ([, second]) => edit(second, /^(.*\n)(.*\n)/, '$2$1')],
    [9, ([, second]) => edit(second, '{', '{"approved":true,')],
    [12, ([, , third], checkpoints) => [edit(third, /.*\n$/, ''), rmSync(checkpoints.at(-1))]],
  ]) {
    await expect(verify(damaged(damage)), String(damage)).rejects.toMatchObject({ sequence });
  }
  const resized = damaged((_, [first]) => writeFileSync(first, readFileSync(first, 'utf8').replace('\n8\n', '\n7\n')));
  await expect(verify(resized)).rejects.toThrow('sign');
  const replaced = damaged((_, checkpoints) => cpSync(checkpoints[0], checkpoints.at(-1)));
  await expect(verify(replaced)).rejects.toThrow('name');
  // Only a checkpoint from elsewhere shows that the newest files went together.
  const shortened = damaged((events, checkpoints) => [events, checkpoints].map((list) => rmSync(list.at(-1))));
  expect(await command(shortened)).toMatchObject({ status: 2, stderr: expect.stringContaining('missing') });
});

test('a retry that has grown and a replay after an erasure overlap the earlier files, and replace none', async () => {
  const log = await createLog(service, someEvents(3));
  const { bucket, state, destination, complete } = await addCopy(log);
  await complete();
  state.mood = 'hangs';
  await log.write.recordAll(someEvents(2));
  await eventually(() => bucket.seen).toHaveLength(10);
  await destination.pause();
  state.mood = 'accepts';
  await destination.resume();
  await complete();
  const before = filesIn(bucket.folder, '.gz').map(textOf);
  expect(before).toHaveLength(3);

  await log.erase('user_mara');
  await destination.replay(0);
  await eventually(() => bucket.seen.filter(({ sequence }) => sequence === 1)).toHaveLength(2);
  await complete();
  expect(filesIn(bucket.folder, '.gz').map(textOf)).toEqual(expect.arrayContaining(before));
});

test('a copy that lacks its first file does not pass for one that started late', async () => {
  const log = await createLog(service, someEvents(3));
  const { bucket, destination, verify, complete } = await addCopy(log);
  await complete();
  await destination.reaches({ lag: 0 });
  // The next run begins with a frontier of its own.
  await destination.update({ name: 'Renamed' });
  await complete();
  rmSync(filesIn(bucket.folder, '.gz')[0]);
  await expect(verify()).rejects.toMatchObject({ sequence: 1 });
});

test("a checkpoint that was waiting when the origin was renewed stays out of the old log's folder", async () => {
  const log = await createLog(service, someEvents(3));
  const spy = vi.spyOn(s3, 'batchEvents', 'get').mockReturnValue(4);
  const { send } = CheckpointFeed.prototype;
  const renewal = vi.spyOn(CheckpointFeed.prototype, 'send').mockImplementation(async function (delivered) {
    const problem = await send.call(this, delivered);
    if (!delivered) return problem;
    renewal.mockRestore();
    await log.operator.request('mutation { renewLogOrigin { size } }');
    return problem;
  });
  onTestFinished(() => [spy, renewal].forEach((each) => void each.mockRestore()));
  const { bucket, destination } = await addCopy(log);
  await destination.reaches({ position: 9 });
  await eventually(() => filesIn(bucket.folder, '.checkpoint').join()).toContain(`${'0'.repeat(15)}9-`);
  expect(filesIn(bucket.folder, '.checkpoint')).toHaveLength(1);
});

test('a copy that starts late is verified from there, and says so', async () => {
  const log = await createLog(service, someEvents(30));
  const { bucket, verifierKey, complete } = await addCopy(log, { afterSequence: null });
  await log.write.recordAll(someEvents(2));
  expect(await complete()).toMatchObject({ from: 36, size: 37 });
  const { stdout } = await runCommand(['verify', '--file', bucket.folder, '--key', verifierKey], {});
  expect(stdout).toContain('intact from sequence 36 on, where the copy starts: 2 events');
});

test('purged events keep their places, also where a batch ends among them', async () => {
  const log = await createLog(service, [...someEvents(2), ...someEvents(6, { created: LONG_AGO }), ...someEvents(1)]);
  await log.update({ retentionDays: 30 });
  await log.purge();
  const spies = [
    vi.spyOn(Stride.prototype, 'take').mockImplementation((sql, scan) => scan(sql, 4)),
    vi.spyOn(s3, 'batchEvents', 'get').mockReturnValue(6),
  ];
  onTestFinished(() => spies.forEach((spy) => void spy.mockRestore()));
  expect(await (await addCopy(log)).complete()).toMatchObject({ from: 1, purged: 6 });
});
