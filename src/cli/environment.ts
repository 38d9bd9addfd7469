import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'dotenv';
import type { Caller } from '../access/caller.js';
import { markedEncoding } from '../catalog/text.js';
import { StartupError } from '../foundation/errors.js';
import { readSettings, type Settings } from '../foundation/settings.js';
import type { Services } from '../wiring/services.js';

/** The command line holds the database's credentials, so it acts as the operator. */
export function commandCaller(platformId?: string): Caller {
  return { local: 'cli', platformId };
}

/** Variables that are set win over those in `.env`. */
export function commandVariables(): Record<string, string | undefined> {
  return { ...(existsSync('.env') && parse(decode(readFileSync('.env')))), ...process.env };
}

export function commandSettings(): Settings {
  return readSettings(commandVariables());
}

/** A command's own output says what it did. */
export function quietly(settings: Settings): Settings {
  return { ...settings, logLevel: settings.logLevel === 'info' ? 'warn' : settings.logLevel };
}

/** For a command that only reads. In the wrong folder it would create a database, and answer that nothing happened. */
export function requireData(otherRemedy = ''): void {
  const { databaseUrl, dataDir } = commandSettings();
  if (databaseUrl) return;
  try {
    statSync(join(dataDir, 'postgres'));
  } catch (error) {
    // Any other reason, such as a missing permission, is explained when the database is opened.
    if (!(error instanceof Error && 'code' in error && error.code === 'ENOENT')) return;
    throw new StartupError(
      `There is no Auditline data in ${dataDir}. Run this in the service's folder, or set AUDITLINE_DATA_DIR or DATABASE_URL. ${otherRemedy}`.trimEnd(),
    );
  }
}

/** Windows PowerShell's `>` writes UTF-16. */
function decode(bytes: Buffer): string {
  return new TextDecoder(markedEncoding(bytes)).decode(bytes);
}

/**
 * Opens the database for one command, beside a running service or without one.
 * The signal aborts on the first Ctrl-C or SIGTERM; a second one ends the process.
 */
export async function withServices<T>(
  work: (services: Services, signal: AbortSignal, settings: Settings) => Promise<T>,
): Promise<T> {
  const settings = commandSettings();
  // Loaded late, which keeps --help quick.
  const { openRuntime } = await import('../wiring/runtime.js');
  const interruption = watchInterruption();
  try {
    const runtime = await openRuntime(quietly(settings), 'command');
    try {
      return await work(runtime.services, interruption.signal, settings);
    } finally {
      await runtime.close();
    }
  } finally {
    interruption.stop();
  }
}

/** npm passes a terminal's Ctrl-C on to a child that has already had it, so a quick repeat is the same request. */
const REPEAT_MS = 1000;

export function watchInterruption(): { signal: AbortSignal; stop(): void } {
  const controller = new AbortController();
  let first: number | undefined;
  const interrupt = () => {
    first ??= performance.now();
    if (performance.now() - first > REPEAT_MS) process.exit(130);
    controller.abort();
  };
  process.on('SIGINT', interrupt).on('SIGTERM', interrupt);
  return { signal: controller.signal, stop: () => void process.off('SIGINT', interrupt).off('SIGTERM', interrupt) };
}
