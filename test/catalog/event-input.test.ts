import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';

const path = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));

it('compiles right payloads and refuses wrong ones, without Node types', () => {
  const flags = '--ignoreConfig --noEmit --strict --module nodenext --target es2023 --lib es2023'.split(' ');
  const compiler = path('../../node_modules/typescript/bin/tsc');
  const { status, stdout, stderr } = spawnSync(process.execPath, [compiler, ...flags, path('event-input.fixture.ts')]);
  expect({ status, output: `${stdout}${stderr}` }).toEqual({ status: 0, output: '' });
});
