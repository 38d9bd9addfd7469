#!/usr/bin/env node
import { createRequire } from 'node:module';
import { setFlagsFromString } from 'node:v8';
import { Command } from 'commander';
import { StartupError } from '../foundation/errors.js';
import { refusalFor } from '../foundation/failures.js';
import { databaseCommand } from './database.js';
import { demoCommand } from './demo.js';
import { eraseCommand } from './erase.js';
import { exportCommand } from './export.js';
import { importCommand } from './import.js';
import { keyCommand } from './key.js';
import { platformCommand } from './platform.js';
import { purgeCommand } from './purge.js';
import { serveCommand } from './serve.js';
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
  .version(version);
const commands = [
  serveCommand,
  platformCommand,
  keyCommand,
  tokenCommand,
  exportCommand,
  importCommand,
  verifyCommand,
  purgeCommand,
  databaseCommand,
  eraseCommand,
  demoCommand,
];
for (const command of commands) program.addCommand(command());

try {
  await program.parseAsync();
} catch (error) {
  const known = error instanceof StartupError ? error : refusalFor(error);
  console.error(known ? known.message.split('\n').map(printable).join('\n') : error);
  process.exitCode = 1;
}
