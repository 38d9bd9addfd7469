import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { scratchFolder } from './support/process.js';

const inProject = (path: string) => fileURLToPath(new URL(`../${path}`, import.meta.url));

test("the linter refuses exactly the imports that point up the manual's table of folders", () => {
  const table = readFileSync(inProject('docs/architecture.md'), 'utf8')
    .split('| Folder in `src` |')[1]
    .split('\n\n')[0];
  const rows = Array.from(table.matchAll(/^\| (`.*?) \|/gm), ([, names]) => names.match(/[\w-]+/g));
  const folders = readdirSync(inProject('src')).filter((name) => !['generated', 'index.ts'].includes(name));
  expect(rows.flat().sort()).toEqual(folders.sort());

  const cwd = scratchFolder();
  copyFileSync(inProject('build/import-direction.grit'), join(cwd, 'rule.grit'));
  writeFileSync(join(cwd, 'biome.json'), JSON.stringify({ plugins: ['rule.grit'] }));
  const targets = [...rows.flat().map((folder) => `${folder}/a.js`), 'index.js'];
  const upward = rows.flatMap((row, level) =>
    row.flatMap((from) => {
      mkdirSync(join(cwd, 'src', from), { recursive: true });
      writeFileSync(join(cwd, 'src', from, 'a.ts'), targets.map((to) => `import '../${to}';\n`).join(''));
      const above =
        level === 0 ? [] : [...rows.slice(0, level).flatMap((names) => names.map((to) => `${to}/a.js`)), 'index.js'];
      return above.map((to) => `${from} imports ${to}`);
    }),
  );
  const options = ['lint', '--reporter=github', '--max-diagnostics=none'];
  const { stdout } = spawnSync(inProject('node_modules/.bin/biome'), options, { cwd, encoding: 'utf8' });
  const refused = Array.from(
    stdout.matchAll(/title=plugin,file=.*?src\/([\w-]+)\/a\.ts,line=(\d+)/g),
    ([, from, line]) => `${from} imports ${targets[Number(line) - 1]}`,
  );
  expect(refused.sort()).toEqual(upward.sort());
});
