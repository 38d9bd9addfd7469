// The steps behind the scripts in package.json: node build/tasks.js TASK
import { execSync, spawnSync } from 'node:child_process';
import { chmodSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { installIfMissing } from './install.js';
import { buildReleased } from './released.js';
import { sourceFiles, whenStale } from './stamp.js';

const tasks = {
  install() {},
  ready: () => build({ force: false }),
  'ready-to-compare'() {
    build({ force: false });
    buildReleased();
  },
  build: () => build({ force: true }),
  generate() {
    generatePrisma({ force: true });
    writeFileSync('schema.graphql', printSchema());
    generateOperations({ force: true });
  },
  typecheck() {
    generatePrisma({ force: false });
    generateOperations({ force: false });
    run('tsc --noEmit');
    run('tsc --noEmit -p src/viewer');
  },
  'check-schema'() {
    generatePrisma({ force: false });
    if (printSchema() !== readFileSync('schema.graphql', 'utf8')) {
      throw new Error('schema.graphql is out of date. Run "npm run generate" and commit it.');
    }
  },
};

function build({ force }) {
  generatePrisma({ force });
  generateOperations({ force });
  const settings = [
    'package.json',
    'package-lock.json',
    'tsconfig.json',
    'vite.config.ts',
    'codegen.ts',
    'build/tasks.js',
    'build/cache-types.js',
  ];
  const inputs = sourceFiles('src', 'prisma/schema', 'schema.graphql', ...settings);
  whenStale({ stamp: 'dist/.stamp', inputs, force }, () => {
    console.error('Building…');
    rmSync('dist', { recursive: true, force: true });
    run('tsc');
    chmodSync('dist/cli/main.js', 0o755);
    run('vite build', { NODE_ENV: 'production' });
  });
}

function generatePrisma({ force }) {
  const inputs = sourceFiles('prisma/schema', 'prisma.config.ts', 'package-lock.json');
  whenStale({ stamp: 'src/generated/.prisma-stamp', inputs, force }, () =>
    // Generating does not use the native schema engine, but downloads it unless told that some file is it.
    run('prisma generate --no-hints', { PRISMA_SCHEMA_ENGINE_BINARY: process.execPath, CHECKPOINT_DISABLE: '1' }),
  );
}

function generateOperations({ force }) {
  const documents = sourceFiles('test', 'src/viewer').filter((file) => file.endsWith('.graphql'));
  const inputs = [...documents, 'schema.graphql', 'codegen.ts', 'build/cache-types.js', 'package-lock.json'];
  whenStale({ stamp: 'test/generated/.stamp', inputs, force }, () => run('graphql-codegen'));
}

function printSchema() {
  return execSync('tsx src/graphql/print-schema.ts', { encoding: 'utf8', stdio: ['ignore', 'pipe', 2] });
}

/** Silent unless it fails, which leaves stdout to the service and to `npm pack`. */
function run(command, env) {
  const options = { shell: true, encoding: 'utf8', maxBuffer: 2 ** 28, env: { ...process.env, ...env } };
  const { status, stdout, stderr } = spawnSync(command, options);
  if (status !== 0) throw new Error(`${stdout}${stderr}"${command}" failed.`);
}

try {
  const task = tasks[process.argv[2]];
  if (!task) throw new Error(`Name one task: ${Object.keys(tasks).join(', ')}.`);
  process.chdir(resolve(import.meta.dirname, '..'));
  process.env.PATH = `${resolve('node_modules/.bin')}${delimiter}${process.env.PATH}`;
  installIfMissing();
  task();
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
