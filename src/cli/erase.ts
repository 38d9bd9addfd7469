import { Command } from 'commander';
import { counted } from '../catalog/wording.js';
import type { ErasureReport } from '../retention/erasing/report.js';
import { commandCaller, withServices } from './environment.js';
import { showProgress } from './progress.js';
import { printable, printRows } from './terminal.js';

interface Options {
  platform: string;
  dryRun?: boolean;
  json?: boolean;
}

export function eraseCommand(): Command {
  return new Command('erase')
    .description('remove a person for good from the directory and from the events that concern them')
    .argument('<user-id>', "the person's id")
    .requiredOption('--platform <id>', 'the platform')
    .option('--dry-run', 'list what would go, and change nothing')
    .option('--json', 'print JSON')
    .action(erase);
}

async function erase(userId: string, { platform, dryRun, json }: Options): Promise<void> {
  await withServices(async ({ erasure }, signal) => {
    const progress = showProgress();
    const onProgress = (erased: number) => progress.update(`${erased} erased so far`);
    try {
      const options = { dryRun, signal, onProgress };
      const report = await erasure.eraseUser(commandCaller(platform), userId, options).finally(progress.end);
      if (json) console.log(JSON.stringify(report, null, 2));
      else print(report);
    } catch (error) {
      if (error !== signal.reason) throw error;
      console.error(dryRun ? 'Stopped.' : 'Stopped. Run the command again to finish the erasure.');
      process.exitCode = 130;
    }
  });
}

function print(report: ErasureReport): void {
  const { dryRun, erased, byThem, aboutThem, mentions, events, projectNames } = report;
  if (dryRun && events.length > 0) {
    printRows(
      events.map((event) => ({ ...event })),
      {},
    );
    console.log(erased > events.length ? `and ${erased - events.length} more\n` : '');
  }
  const total = counted(erased, 'event');
  console.log(
    `${dryRun ? 'Would erase' : 'Erased'} details from ${total}: ${byThem} by them, ${aboutThem} about them, ${mentions} with a mention.`,
  );
  if (report.directoryEntry) console.log(`${dryRun ? 'Would delete' : 'Deleted'} their directory entry.`);
  if (projectNames > 0) console.log(`Project names that ${dryRun ? 'would lose' : 'lost'} an address: ${projectNames}`);
  const list = (title: string, values: (string | number)[]) => {
    if (values.length > 0) console.log(`${title}: ${printable(values.join(', '))}`);
  };
  list('Their addresses', report.addresses);
  list('Not looked for, since another user has them too', report.sharedAddresses);
  list('Would be kept, since they cannot be proved unaltered', report.damaged);
}
