import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { TEST_SETTINGS } from './api.js';

// These run the built command, which `npm test` brings up to date first.
const MAIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
const RELEASED = fileURLToPath(new URL('../../.released/dist/cli/main.js', import.meta.url));

/** A folder that is removed after the running test. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'auditline-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Starts `auditline` with the test secrets, in an empty folder. It is stopped after the running test. */
export function spawnCommand(args: string[], settings: Record<string, string>, cwd = scratchFolder(), main = MAIN) {
  const env = { PATH: process.env.PATH, ...TEST_SETTINGS, ...settings };
  const child = spawn(process.execPath, [main, ...args], { env, cwd });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  const finished = once(child, 'close').then(([status]) => ({ status, ...output }));
  const stop = (signal: NodeJS.Signals = 'SIGTERM') => {
    child.kill(signal);
    return finished;
  };
  onTestFinished(async () => void (await stop()));
  return { child, output, finished, stop };
}

export function runCommand(args: string[], settings: Record<string, string>, cwd?: string) {
  return spawnCommand(args, settings, cwd).finished;
}

/** A node in a process of its own, for tests that kill it. */
export async function spawnService(settings: Record<string, string>, cwd?: string, main = MAIN) {
  const command = spawnCommand(['serve'], settings, cwd, main);
  const url = await new Promise<string>((resolve, reject) => {
    command.child.stdout.on('data', () => {
      const found = /listening on (\S+)/.exec(command.output.stdout);
      if (found) resolve(found[1]);
    });
    command.finished.then(({ stderr }) => reject(new Error(`The service ended: ${stderr}`)));
  });
  return { ...command, url, port: new URL(url).port };
}

/** The first release. A checkout without its history cannot build it, and skips such tests; CI never does. */
export const released = {
  missing: !existsSync(RELEASED) && !process.env.CI,
  runCommand: (args: string[], settings: Record<string, string>, cwd?: string) =>
    spawnCommand(args, settings, cwd, RELEASED).finished,
  spawnService: (settings: Record<string, string>, cwd?: string) => spawnService(settings, cwd, RELEASED),
};
