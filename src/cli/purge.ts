import { Command } from 'commander';
import { counted } from '../catalog/wording.js';
import type { PurgeReport } from '../retention/retention.js';
import { commandCaller, withServices } from './environment.js';
import { showProgress } from './progress.js';
import { printable } from './terminal.js';

interface Options {
  platform?: string;
  dryRun?: boolean;
  json?: boolean;
}

export function purgeCommand(): Command {
  return new Command('purge')
    .description('remove the events that are past their retention period, archiving them first if a folder is set')
    .option('--platform <id>', 'only this platform (default: all)')
    .option('--dry-run', 'count what would be removed, and change nothing')
    .option('--json', 'print JSON')
    .action(purge);
}

async function purge({ platform, dryRun, json }: Options): Promise<void> {
  await withServices(async ({ platforms, retention }, signal) => {
    const ids = platform === undefined ? (await platforms.list(commandCaller())).map(({ id }) => id) : [platform];
    const reports: PurgeReport[] = [];
    for (const id of ids) {
      if (signal.aborted) break;
      const progress = showProgress();
      const onProgress = (purged: number) => progress.update(`${id}: ${purged} purged so far`);
      const report = await retention.purge(commandCaller(id), { dryRun, signal, onProgress }).finally(progress.end);
      reports.push(report);
      if (!json) print(report, dryRun);
    }
    if (json) console.log(JSON.stringify(reports, null, 2));
    else if (ids.length === 0) console.log('There are no platforms.');
    process.exitCode = signal.aborted ? 130 : Number(reports.some(({ error }) => error !== null));
  });
}

function print({ platformId, retentionDays, purged, heldUp, error }: PurgeReport, dryRun?: boolean): void {
  const done = `${dryRun ? 'would purge' : 'purged'} ${counted(purged, 'event')}`;
  if (retentionDays !== null) console.log(`${platformId}: ${done} older than ${counted(retentionDays, 'day')}.`);
  else console.log(`${platformId}: ${purged > 0 ? done : 'no retention period is set, so everything is kept'}.`);
  if (heldUp) console.log(`${platformId}: held up. ${printable(heldUp)}`);
  if (error) console.error(`${platformId}: ${printable(error)}`);
}
