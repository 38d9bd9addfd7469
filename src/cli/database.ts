import { Command, Option } from 'commander';
import { SYSTEM_PLATFORM } from '../access/platform-id.js';
import type { FailedEvent } from '../inbox/inbox.js';
import { commandCaller, commandSettings, quietly, withServices } from './environment.js';
import { printable, printRows } from './terminal.js';

export function databaseCommand(): Command {
  const database = new Command('database').description('look after the database');
  database
    .command('rebuild')
    .description('make the running totals and the search index agree with the events, also beside a running service')
    .option('--platform <id>', 'only this platform (default: all)')
    .option('--json', 'print JSON')
    .action(rebuild);
  database
    .command('inbox')
    .description('list the events that applications committed with recordIn, but that could not be stored')
    .option('--platform <id>', 'only this platform (default: all)')
    .addOption(new Option('--retry', 'try to store them again first').conflicts('discard'))
    .option('--discard', 'delete them after listing them')
    .option('--json', 'print JSON, with the whole events')
    .action(inbox);
  database
    .command('distribute')
    .description('spread the platforms over the Citus cluster whose coordinator DATABASE_URL names; safe to repeat')
    .option('--json', 'print JSON')
    .action(distribute);
  return database;
}

async function distribute({ json }: { json?: boolean }): Promise<void> {
  const { installDistributed } = await import('../wiring/database-start.js');
  const { schema, tables } = await installDistributed(quietly(commandSettings()));
  if (json) console.log(JSON.stringify({ schema, tables }, null, 2));
  else if (tables.length === 0) console.log(`The schema "${printable(schema)}" is already distributed.`);
  else console.log(`Distributed ${tables.length} tables of the schema "${printable(schema)}".`);
}

async function rebuild({ platform, json }: { platform?: string; json?: boolean }): Promise<void> {
  await withServices(async ({ platforms, derivedData }, signal) => {
    const all = async () => [...(await platforms.list(commandCaller())).map(({ id }) => id), SYSTEM_PLATFORM];
    const rebuilt: { platformId: string }[] = [];
    try {
      for (const platformId of platform === undefined ? await all() : [platform]) {
        await derivedData.rebuild(commandCaller(platformId), signal);
        rebuilt.push({ platformId });
        if (!json) console.log(`${printable(platformId)}: rebuilt the totals and the search index.`);
      }
    } catch (error) {
      if (!signal.aborted) throw error;
      console.error('Interrupted before the rebuild was complete. Run it again.');
      process.exitCode = 130;
    }
    if (json) console.log(JSON.stringify(rebuilt, null, 2));
  });
}

async function inbox(options: { platform?: string; retry?: boolean; discard?: boolean; json?: boolean }) {
  await withServices(async ({ inbox }) => {
    const caller = commandCaller(options.platform);
    if (options.retry) await inbox.retryFailed(caller);
    const failed: FailedEvent[] = [];
    for await (const event of inbox.failed(caller)) failed.push(event);
    const rowOf = ({ platformId, position, event, reason }: FailedEvent) => {
      return { platformId, position, id: event?.id ?? null, action: event?.action ?? null, reason };
    };
    if (options.json) console.log(JSON.stringify(failed, null, 2));
    else printRows(failed.map(rowOf), {});
    if (options.discard) await inbox.discard(caller, failed);
  });
}
