#!/usr/bin/env node
import { createRequire } from 'node:module';
import { setFlagsFromString } from 'node:v8';
import { Command } from 'commander';
import { AuditlineClientError } from '../client/client-error.js';
import { StartupError } from '../foundation/errors.js';
import { refusalFor } from '../foundation/failures.js';
import { databaseCommand } from './database.js';
import { demoCommand } from './demo.js';
import { requireData } from './environment.js';
import { eraseCommand } from './erase.js';
import { exportCommand } from './export.js';
import { importCommand } from './import.js';
import { keyCommand } from './key.js';
import { platformCommand } from './platform.js';
import { purgeCommand } from './purge.js';
import { searchCommand } from './search.js';
import { serveCommand } from './serve.js';
import { tailCommand } from './tail.js';
import { printable } from './terminal.js';
import { tokenCommand } from './token.js';
import { verifyCommand } from './verify.js';

// On a machine with memory to spare, V8 lets garbage grow to three times the live data before it collects.
setFlagsFromString('--heap-growing-percent=40');
// Otherwise graphql, which loads later, makes extra checks on every value.
process.env.NODE_ENV ??= 'production';

const { version } = createRequire(import.meta.url)('../../package.json') as { version: string };

const program = new Command('auditline')
  .description('A multi-tenant audit log with a GraphQL API. Settings come from the environment and from .env.')
  .version(version)
  // Otherwise a query such as -Vault would be taken for -V.
  .enablePositionalOptions(['search', 'tail'].includes(process.argv[2] ?? ''))
  .hook('preAction', (_, command) => {
    if (onlyReadsDatabase(command)) requireData();
  });
const commands = [
  serveCommand,
  platformCommand,
  keyCommand,
  tokenCommand,
  searchCommand,
  tailCommand,
  exportCommand,
  importCommand,
  verifyCommand,
  purgeCommand,
  databaseCommand,
  eraseCommand,
  demoCommand,
];
for (const command of commands) program.addCommand(command());

/** `search` and `tail` see to it themselves, since they may be reading from a URL. */
function onlyReadsDatabase(command: Command): boolean {
  const { dryRun, platform } = command.opts();
  if (command.name() === 'verify') return platform !== undefined;
  return dryRun || ['list', 'export'].includes(command.name()) || command.parent?.name() === 'token';
}

try {
  await program.parseAsync();
} catch (error) {
  const known = error instanceof StartupError || error instanceof AuditlineClientError ? error : refusalFor(error);
  console.error(known ? known.message.split('\n').map(printable).join('\n') : error);
  process.exitCode = 1;
}
