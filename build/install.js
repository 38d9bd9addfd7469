// Runs before anything is installed, so it and tasks.js are plain JavaScript on Node's own modules.
import { execSync } from 'node:child_process';
import { existsSync, lstatSync, readFileSync, writeFileSync } from 'node:fs';

const readJson = (file) => JSON.parse(readFileSync(file, 'utf8'));

export function installIfMissing() {
  const modules = lstatSync('node_modules', { throwIfNoEntry: false });
  // A link leads to another checkout's packages, which are not ours to replace.
  if (modules?.isSymbolicLink()) return;
  if (!isInstalled()) {
    console.error('Installing dependencies…');
    const flags = [
      // No package needs its install script: Prisma's would download an engine, and ours would build a second time.
      '--ignore-scripts',
      // These undo NODE_ENV=production and what an outer npm command passes down.
      '--include=dev --include=optional --global=false --dry-run=false',
      // A few packages below the code generator and prisma declare Node 22, which makes for a screen of warnings on 20.
      '--loglevel=error --no-audit --no-fund',
    ].join(' ');
    execSync(`npm ${modules ? 'install --no-save' : 'ci'} ${flags}`, { stdio: ['ignore', 2, 2] });
  }
  // The scripts in package.json say `exec`, without which sh would swallow the signals npm forwards. cmd.exe has none.
  if (process.platform === 'win32') writeFileSync('node_modules/.bin/exec.cmd', '@%*\r\n');
}

function isInstalled() {
  // npm writes this file last, so an interrupted installation has none.
  if (!existsSync('node_modules/.package-lock.json')) return false;
  const { dependencies, devDependencies } = readJson('package.json');
  const { packages } = readJson('package-lock.json');
  return Object.keys({ ...dependencies, ...devDependencies }).every((name) => {
    const folder = `node_modules/${name}`;
    return (
      existsSync(`${folder}/package.json`) && readJson(`${folder}/package.json`).version === packages[folder]?.version
    );
  });
}
