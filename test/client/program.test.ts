import { execFile } from 'node:child_process';
import { cpSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import type { Api } from '../support/api.js';
import { scratchFolder } from '../support/process.js';
import { useService } from '../support/service.js';
import { serve, storedIds } from './clients.js';

const service = useService();
const path = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));
const run = (...args: string[]) => promisify(execFile)(process.execPath, args);

/** A folder with the built package and none of its dependencies, where importing any of them fails. */
function bareInstall() {
  const folder = scratchFolder();
  for (const part of ['package.json', 'dist']) {
    cpSync(path(`../../${part}`), join(folder, 'node_modules/auditline', part), { recursive: true });
  }
  return folder;
}

function runProgram({ url, credential: token }: Api, body: string, options = {}) {
  const file = join(bareInstall(), 'program.mjs');
  const client = `createClient(${JSON.stringify({ url, token, ...options })})`;
  writeFileSync(file, `import { createClient } from 'auditline/client';\nconst audit = ${client};\n${body}`);
  return run(file);
}

const LOG_TWO = "for (const id of ['e0', 'e1']) audit.log({ id, action: 'update' });";

it('works without any npm package, where the service does not', async () => {
  const { id, operator } = await service.tenant();
  const { stdout } = await runProgram(
    operator,
    `const events = audit.subscribe();
     await events.ready;
     await audit.record({ action: 'invoice.created', resourceId: 'i1' });
     for await (const { summary } of events) { console.log(summary); break; }
     await import('auditline').catch(({ code }) => console.log(code));`,
    { platformId: id },
  );
  expect(stdout).toBe('Created invoice i1\nERR_MODULE_NOT_FOUND\n');
});

it('delivers after the last line of a program, through a failure, and then lets it end', async () => {
  const { write, read } = await service.tenant();
  const { stdout, stderr } = await runProgram(
    write,
    `const working = fetch;
     let failures = 3;
     globalThis.fetch = (...args) => (failures-- > 0 ? Promise.reject(new Error('offline')) : working(...args));
     ${LOG_TWO}`,
  );
  expect([stdout, stderr]).toEqual(['', expect.stringMatching(/^auditline: retrying. UNAVAILABLE: .*offline.*\n$/)]);
  expect(await storedIds(read)).toEqual(['e0', 'e1']);
});

it.each([
  ['the service stays away', '', "300 ms of the program's end"],
  ['it calls process.exit', 'process.exit();', 'The process exited'],
])('lets a program end, and says what was lost, when %s', async (_, ending, cause) => {
  const url = await serve((_request, response) => response.writeHead(503).end());
  const { stderr } = await runProgram({ url, credential: 'al_x' }, LOG_TWO + ending, { timeoutMs: 300 });
  expect(stderr).toContain(cause);
  expect(stderr).toContain('1 more');
});

it('compiles right calls and refuses wrong ones', async () => {
  const folder = bareInstall();
  symlinkSync(path('../../node_modules/zod'), join(folder, 'node_modules/zod'), 'junction');
  const files = ['calls', 'actions'].map((name) => {
    cpSync(path(`${name}.fixture.ts`), join(folder, `${name}.mts`));
    return join(folder, `${name}.mts`);
  });
  const flags = '--ignoreConfig --noEmit --strict --module nodenext --target es2023 --lib es2023 --types node'.split(
    ' ',
  );
  const types = ['--typeRoots', path('../../node_modules/@types')];
  const { stdout } = await run(path('../../node_modules/typescript/bin/tsc'), ...flags, ...types, ...files).catch(
    (error) => ({ stdout: error.stdout || error.message }),
  );
  expect(stdout).toBe('');
});
