import { Command, InvalidArgumentError, Option } from 'commander';
import { API_KEY_SCOPES, type ApiKeyScope } from '../access/caller.js';
import { badInput, quote } from '../foundation/errors.js';
import { secondsOf } from './duration.js';
import { commandCaller, withServices } from './environment.js';
import { printRows } from './terminal.js';

interface Target {
  platform?: string;
  allPlatforms?: boolean;
  json?: boolean;
}

interface NewKey extends Target {
  name: string;
  scopes: ApiKeyScope[];
  expires?: string;
  expiresIn?: number;
}

export function keyCommand(): Command {
  const command = new Command('key').description('manage API keys');
  const targeted = (name: string) =>
    command
      .command(name)
      .option('--platform <id>', 'the platform of the key')
      .addOption(new Option('--all-platforms', 'a RECORD or WRITE key for every platform').conflicts('platform'))
      .option('--json', 'print JSON');

  targeted('create')
    .description('create a key and print its secret, which is never shown again')
    .requiredOption('--name <name>', 'kept on every event that the key records')
    .requiredOption('--scopes <scopes>', 'any of record, write, read and admin, with commas between', scopesOf)
    .option('--expires <time>', 'when it stops working, such as 2030-01-31T12:00:00Z (default: never)')
    .addOption(new Option('--expires-in <duration>', 'such as 12h or 90d').argParser(secondsOf).conflicts('expires'))
    .action(async ({ name, scopes, expires, expiresIn, ...options }: NewKey) => {
      const caller = callerFor(options);
      const { key, secret } = await withServices(({ apiKeys }) =>
        apiKeys.create(caller, {
          name,
          scopes,
          expires: expiresIn ? new Date(Date.now() + expiresIn * 1000) : expires,
        }),
      );
      if (!options.json) console.error(`Created key ${key.id}. Its secret is shown only now:`);
      console.log(options.json ? JSON.stringify({ id: key.id, secret }) : secret);
    });

  targeted('list')
    .description('list keys, without their secrets')
    .action(async (options: Target) => {
      const caller = callerFor(options);
      const keys = await withServices(({ apiKeys }) => apiKeys.list(caller));
      printRows(
        keys.map(({ id, name, scopes, hint, created, revoked, expires, lastUsed }) => ({
          id,
          name,
          scopes,
          hint,
          created,
          revoked,
          expires,
          lastUsed,
        })),
        options,
      );
    });

  command
    .command('revoke <id>')
    .description('revoke a key and end its subscriptions')
    .action(async (id: string) => {
      if (!(await withServices(({ apiKeys }) => apiKeys.revoke(commandCaller(), id)))) {
        throw badInput(`There is no active key ${quote(id)}. "auditline key list" shows the ids.`);
      }
      console.log(`Revoked key ${id}.`);
    });
  return command;
}

function callerFor({ platform, allPlatforms }: Target) {
  if (!platform && !allPlatforms) throw badInput('Give --platform ID, or --all-platforms.');
  return commandCaller(platform);
}

function scopesOf(text: string): ApiKeyScope[] {
  return text.split(',').map((name) => {
    const scope = API_KEY_SCOPES.find((known) => known === name.trim().toUpperCase());
    if (!scope) throw new InvalidArgumentError('The scopes are record, write, read and admin.');
    return scope;
  });
}
