// Packs the built client alone, as auditline-client: node build/pack-client.js [FOLDER]
import { execSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, posix, resolve } from 'node:path';

const root = resolve(import.meta.dirname, '..');
const read = (path) => readFileSync(join(root, path), 'utf8');
const { version, license, type, engines, exports } = JSON.parse(read('package.json'));
const entry = exports['./client'];

/** The files that `first` leads to. Importing anything else, even from Node, would break the package somewhere. */
function reachedFrom(first, extension) {
  const files = new Set([posix.normalize(first)]);
  for (const file of files) {
    const code = read(file).replace(/^\s*(\/\/|\/?\*).*/gm, '');
    for (const [, name] of code.matchAll(/(?:\bfrom |^import |\bimport\()['"]([\w@.][\w@./:-]*)['"]/gm)) {
      if (!name.startsWith('.')) throw new Error(`${file} imports ${name}, and the client must have no dependency.`);
      files.add(posix.join(file, '..', name.replace(/\.js$/, extension)));
    }
  }
  return [...files];
}

const folder = mkdtempSync(join(tmpdir(), 'auditline-client-'));
try {
  for (const file of [...reachedFrom(entry.default, '.js'), ...reachedFrom(entry.types, '.d.ts'), 'LICENSE']) {
    cpSync(join(root, file), join(folder, file));
  }
  // Its links lead to pages of the manual that this package does not have.
  writeFileSync(
    join(folder, 'README.md'),
    read('docs/client.md')
      .replace(/\[([^\]]+)\]\([\w-]+\.md[^)]*\)/g, '$1')
      .replaceAll("'auditline/client'", "'auditline-client'"),
  );
  const description = "Auditline's client, for Node, browsers and edge runtimes.";
  const manifest = { name: 'auditline-client', version, description, license, type, engines, sideEffects: false };
  writeFileSync(
    join(folder, 'package.json'),
    JSON.stringify({ ...manifest, exports: { '.': entry, './package.json': './package.json' } }, null, 2),
  );
  const [{ filename }] = JSON.parse(execSync('npm pack --json --dry-run=false', { cwd: folder, encoding: 'utf8' }));
  const tarball = resolve(process.argv[2] ?? '.', filename);
  cpSync(join(folder, filename), tarball);
  console.log(tarball);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
