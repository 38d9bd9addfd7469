// The first release, built from this repository's history, for the tests and benchmarks that compare with it.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { resolve } from 'node:path';

const COMMIT = 'dabec98';
const FOLDER = '.released';

export function buildReleased() {
  if (existsSync(`${FOLDER}/dist/.stamp`)) return;
  const git = (...args) => execFileSync('git', args, { maxBuffer: 2 ** 28, stdio: ['ignore', 'pipe', 'ignore'] });
  try {
    git('cat-file', '-e', `${COMMIT}^{commit}`);
  } catch {
    console.error(
      `Commit ${COMMIT} is not in this checkout, so nothing is compared with it. Run "git fetch --unshallow".`,
    );
    return;
  }
  rmSync(FOLDER, { recursive: true, force: true });
  mkdirSync(FOLDER);
  execFileSync('tar', ['-x', '-C', FOLDER], { input: git('archive', COMMIT) });
  symlinkSync(resolve('node_modules'), `${FOLDER}/node_modules`, 'junction');
  execFileSync(process.execPath, ['.ci/tasks.js', 'ready'], { cwd: FOLDER, stdio: ['ignore', 2, 2] });
}
