import { Command, InvalidArgumentError, Option } from 'commander';
import { API_KEY_SCOPES, type ApiKeyScope } from '../access/caller.js';
import { badInput, quote } from '../foundation/errors.js';
import { commandCaller, withServices } from './environment.js';
import { printRows } from './terminal.js';

interface Target {
  platform?: string;
  allPlatforms?: boolean;
  json?: boolean;
}

export function keyCommand(): Command {
  const command = new Command('key').description('manage API keys');
  const targeted = (name: string) =>
    command
      .command(name)
      .option('--platform <id>', 'the platform of the key')
      .addOption(new Option('--all-platforms', 'a WRITE key for every platform').conflicts('platform'))
      .option('--json', 'print JSON');

  targeted('create')
    .description('create a key and print its secret, which is never shown again')
    .requiredOption('--name <name>', 'kept on every event that the key records')
    .requiredOption('--scopes <scopes>', 'any of write, read and admin, with commas between', scopesOf)
    .action(async (options: Target & { name: string; scopes: ApiKeyScope[] }) => {
      const caller = callerFor(options);
      const { key, secret } = await withServices(({ apiKeys }) => apiKeys.create(caller, options));
      if (!options.json) console.error(`Created key ${key.id}. Its secret is shown only now:`);
      console.log(options.json ? JSON.stringify({ id: key.id, secret }) : secret);
    });

  targeted('list')
    .description('list keys, without their secrets')
    .action(async (options: Target) => {
      const caller = callerFor(options);
      const keys = await withServices(({ apiKeys }) => apiKeys.list(caller));
      printRows(
        keys.map(({ id, name, scopes, hint, created, revoked }) => ({ id, name, scopes, hint, created, revoked })),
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
    if (!scope) throw new InvalidArgumentError('The scopes are write, read and admin.');
    return scope;
  });
}
