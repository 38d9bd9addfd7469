import { Command } from 'commander';
import { SYSTEM_PLATFORM } from '../access/platform-id.js';
import { commandCaller, withServices } from './environment.js';
import { printable } from './terminal.js';

export function databaseCommand(): Command {
  const database = new Command('database').description('look after the database');
  database
    .command('rebuild')
    .description('make the running totals and the search index agree with the events, also beside a running service')
    .option('--platform <id>', 'only this platform (default: all)')
    .option('--json', 'print JSON')
    .action(rebuild);
  return database;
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
