import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { checkExport } from '../../src/cli/export-verification.js';
import { parseVerifierKey } from '../../src/integrity/checkpoint.js';
import { recomputeLeaf } from '../../src/log/tree/recomputed-leaf.js';
import { Notary } from '../../src/proofs/notary.js';
import { parseEntry } from '../../src/proofs/verify/event-lines.js';
import { createSession } from '../access/new-session.js';
import type { Api, Tenant } from '../support/api.js';
import { released, runCommand, scratchFolder } from '../support/process.js';
import { useService } from '../support/service.js';

const service = useService();
let tenant: Tenant;
let key: string;

beforeAll(async () => {
  tenant = await service.tenant();
  await tenant.write.recordAll(
    Array.from({ length: 700 }, (_, n) => ({
      action: 'a',
      projectId: `p${n % 3}`,
      userId: n === 3 ? 'leaver' : 'u',
      data: { n },
    })),
  );
  await tenant.operator.request('mutation { eraseUser(userId: "leaver") { erased } }');
  key = (await tenant.read.request('{ checkpoint { verifierKey } }')).checkpoint.verifierKey;
});

async function exported(api: Api, query: string) {
  const text = await (await api.fetch(`/v1/export?${query}`)).text();
  return text.split('\n').flatMap((line) => (line ? JSON.parse(line) : []));
}

function save(lines: object[], prefix = '', ending = '\n') {
  const file = join(scratchFolder(), 'export.ndjson');
  writeFileSync(file, prefix + lines.map((line) => JSON.stringify(line) + ending).join(''));
  return file;
}

const check = (file: string, publicKey = parseVerifierKey(key)) =>
  checkExport(file, undefined, { publicKeys: [publicKey] });

test("a limited session's export proves each event, and verify says what it cannot prove", async () => {
  const session = await createSession(tenant.admin, { projectIds: ['p0'], permissions: ['EXPORT'] });
  const file = save(await exported(session, 'proofs=true'), '\ufeff', '\r\n');
  const { status, stdout } = await runCommand(['verify', '--file', file, '--key', key], {});
  expect(status).toBe(0);
  expect(stdout).toMatch(
    /Each of the 234 events is in the log.*cannot prove that none is missing.*erased: 1, at sequence \d+\./s,
  );
  await expect(checkExport(file, undefined, { publicKeys: [] })).rejects.toThrow(key);
});

test('a filtered export fails for any line that the log does not hold', async () => {
  const lines = await exported(tenant.read, 'projectId=p1&proofs=true');
  const [first, second] = lines;
  const edited = { ...second, data: { n: -1 } };
  const leafHash = recomputeLeaf(parseEntry(JSON.stringify(edited))).leafHash.toString('base64');
  const [later] = await exported(tenant.read, 'projectId=p2&proofs=true');
  const detailsDigest = recomputeLeaf(parseEntry(JSON.stringify(second))).digest;
  for (const [line, problem] of [
    [{ ...edited, erased: true, proof: { ...second.proof, detailsDigest, erasedBy: 1 } }, 'holds details'],
    [edited, 'does not match its leaf hash'],
    [{ ...edited, proof: { ...second.proof, leafHash } }, 'not in the log'],
    [{ ...second, proof: { ...second.proof, path: second.proof.path.slice(1) } }, 'not in the log'],
    [{ ...second, proof: { ...second.proof, path: undefined } }, 'with a proof'],
    [first, 'repeated'],
    [later, 'another export'],
  ]) {
    await expect(check(save([first, line]))).rejects.toThrow(problem);
  }
  await expect(check(save(lines), Buffer.alloc(32, 1))).rejects.toThrow('signature');
  expect(await check(save([lines.at(-1)]))).toMatchObject({ selection: { events: 1, provesCompleteness: false } });
});

test('a whole export carries a checkpoint of all of it, so a missing or an added line shows', async () => {
  const lines = await exported(tenant.read, 'proofs=true');
  expect(await check(save(lines))).toMatchObject({
    log: { size: lines.length, signedThrough: lines.length, erased: 1 },
  });
  await expect(check(save(lines.slice(0, -1)))).rejects.toThrow('cut short');
  await expect(check(save(lines.toSpliced(50, 1)))).rejects.toThrow('Lines were removed');
  const added = { ...lines.at(-1), id: 'added', sequence: lines.length + 1 };
  const leafHash = recomputeLeaf(parseEntry(JSON.stringify(added))).leafHash.toString('base64');
  await expect(check(save([...lines, { ...added, proof: { ...added.proof, leafHash } }]))).rejects.toThrow('was added');
});

test('an erasure between the signing and the reading leaves no line outside the checkpoint', async () => {
  const { write, read, operator } = await service.tenant();
  await write.record({ action: 'a', userId: 'leaver' });
  const { checkpoint } = Notary.prototype;
  const signing = vi.spyOn(Notary.prototype, 'checkpoint').mockImplementationOnce(async function (...args) {
    const signed = await checkpoint.apply(this, args);
    await operator.request('mutation { eraseUser(userId: "leaver") { erased } }');
    return signed;
  });
  onTestFinished(() => signing.mockRestore());
  const lines = await exported(read, 'proofs=true');
  expect(await check(save(lines))).toMatchObject({ log: { signedThrough: lines.length, erased: 1 } });
});

test.skipIf(released.missing)("the first release's verifier accepts a whole export with proofs", async () => {
  const lines = await exported(tenant.read, 'proofs=true');
  const note = save([lines[0].proof.checkpoint]);
  const verified = await released.runCommand(['verify', '--file', save(lines), '--key', key, '--checkpoint', note], {});
  expect(verified).toMatchObject({ status: 0, stdout: expect.stringContaining('covers all of it') });
});

test('proofs come only when asked for, and only in NDJSON', async () => {
  const [line] = await exported(tenant.read, 'projectId=p1');
  expect(Object.keys(line.proof)).toEqual(['version', 'leafHash', 'salt']);
  for (const query of ['format=csv&proofs=true', 'proofs=yes']) {
    expect((await tenant.read.fetch(`/v1/export?${query}`)).status).toBe(400);
  }
});
