import { execSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { posix } from 'node:path';
import semver from 'semver';
import { beforeAll, expect, test } from 'vitest';

// These look at the built package, which `npm test` brings up to date first.
const root = new URL('../../', import.meta.url);
const read = (path: string) => readFileSync(new URL(path, root), 'utf8');
const manifest = JSON.parse(read('package.json'));
const locked = JSON.parse(read('package-lock.json')).packages;
let packed: string[];

beforeAll(() => {
  const report = execSync('npm pack --dry-run --json --ignore-scripts', { cwd: root, stdio: 'pipe' });
  packed = JSON.parse(report.toString())[0].files.map(({ path }) => path);
});

/** The packed files that `entries` lead to, and the packages that those import. */
function follow(entries: string[], extension: string) {
  const files = new Set(entries.map(posix.normalize));
  const packages = new Set<string>();
  for (const file of files) {
    const code = read(file).replace(/^\s*(\/\/|\/?\*).*/gm, '');
    for (const [, name] of code.matchAll(/(?:\bfrom |^import |\bimport\()['"]([\w@.][\w@./:-]*)['"]/gm)) {
      if (name.startsWith('.')) files.add(posix.join(file, '..', name.replace(/\.js$/, extension)));
      else if (!isBuiltin(name)) packages.add(/^(@[^/]+\/)?[^/]+/.exec(name)[0]);
    }
  }
  expect(packed).toEqual(expect.arrayContaining([...files]));
  return [...packages];
}

test('the package holds its entry points, migrations and page, and no sources or local data', () => {
  const entries = Object.values(manifest.exports).flatMap((entry) => (entry.types ? Object.values(entry) : entry));
  const migrations = readdirSync(new URL('prisma/migrations', root)).filter((name) => /^\d/.test(name));
  expect(packed).toEqual(
    expect.arrayContaining([
      ...[...entries, manifest.bin.auditline].map(posix.normalize),
      ...migrations.map((name) => `prisma/migrations/${name}/migration.sql`),
      'dist/viewer/index.html',
      'LICENSE',
    ]),
  );
  const expected =
    /^(dist\/[^.]|docs\/|node_modules\/|prisma\/migrations\/|(package\.json|schema\.graphql|README\.md|LICENSE)$)/;
  expect(packed.filter((path) => !expected.test(path))).toEqual([]);
});

test('every package that the code imports is a runtime dependency', () => {
  const code = packed.filter((path) => /^dist\/(?!viewer\/).*\.js$/.test(path));
  const imported = follow(code, '.js');
  expect(imported).toContain('graphql-yoga');
  expect(imported.filter((name) => !(name in manifest.dependencies))).toEqual([]);
});

test('the public types need no development dependency', () => {
  const entries = Object.values(manifest.exports).flatMap((entry) => entry.types ?? []);
  const needsDevelopment = (name) => !(name in manifest.dependencies) || locked[`node_modules/@types/${name}`]?.dev;
  expect(follow(entries, '.d.ts').filter(needsDevelopment)).toEqual([]);
});

// Yoga is bundled because the newest packages below it ask for Node 22, and neither the lockfile nor `overrides`
// reaches someone who installs ours. What is not bundled may still be newer for them than it is here.
test('every package that is installed with ours accepts each Node version that we state', () => {
  const installed = Object.entries(locked).filter(([, { dev, devOptional }]) => !dev && !devOptional);
  expect(installed.map(([path]) => path)).toContain('node_modules/@graphql-tools/executor');
  const refusing = installed.filter(([, { engines }]) => !semver.subset(manifest.engines.node, engines?.node ?? '*'));
  expect(refusing.map(([path, { engines }]) => `${path} needs ${engines.node}`)).toEqual([]);
});

test("the package brings its own Yoga, and shares the application's graphql", () => {
  const isBundled = (name) => packed.some((path) => path.endsWith(`node_modules/${name}/package.json`));
  const names = ['graphql-yoga', '@graphql-yoga/render-graphiql', '@graphql-tools/executor', 'graphql'];
  expect(names.filter(isBundled)).toEqual(names.slice(0, -1));
});
