import { Command, Option } from 'commander';
import { badInput, quote } from '../foundation/errors.js';
import type { ImportRequest, ImportResult } from '../transfer/import/importer.js';
import { commandCaller, withServices } from './environment.js';
import { showProgress } from './progress.js';
import { printable } from './terminal.js';

type Options = Pick<ImportRequest, 'sourcePlatform' | 'mergePlatforms' | 'encoding' | 'dateOrder' | 'timeZone'> & {
  platform: string;
  json?: boolean;
};

const SOME_REJECTED = 2;

export function importCommand(): Command {
  return new Command('import')
    .description('add the events of exports, table dumps or API replies to a platform; safe to run again')
    .argument('<files...>', 'CSV, NDJSON or JSON, gzipped or not; an archive folder; or - for standard input')
    .requiredOption('--platform <id>', 'the platform that gets the events')
    .option('--source-platform <id>', 'take only the rows of this platform or organisation')
    .addOption(
      new Option('--merge-platforms', 'take the rows of every platform in the files').conflicts('sourcePlatform'),
    )
    .option('--encoding <name>', 'such as windows-1252, for a file that is not UTF-8 or UTF-16')
    .addOption(
      new Option('--date-order <order>', 'how to read a date such as 03/04/2026').choices(['dmy', 'mdy', 'ymd']),
    )
    .option('--time-zone <name>', 'such as Europe/Berlin, for times without an offset (default: UTC)')
    .option('--json', 'print the result as JSON')
    .addHelpText(
      'after',
      `\nExits with ${SOME_REJECTED} if some rows were rejected, and with 1 if the import could not run or finish.`,
    )
    .action(importEvents);
}

async function importEvents(paths: string[], { platform, json, ...options }: Options): Promise<void> {
  if (paths.includes('-') && process.stdin.isTTY) throw badInput('Standard input is a terminal. Pipe a file into it.');
  const progress = showProgress();
  await withServices(async ({ importer }, signal) => {
    try {
      const result = await importer
        .import(commandCaller(platform), {
          ...options,
          paths,
          signal,
          onProgress: (done, total) =>
            progress.update(total === undefined ? `Checking: ${done} rows` : `Importing: ${done} of ${total} rows`),
          onRejected({ file, line, problem }) {
            progress.end();
            console.error(printable(`${file}, line ${line}: ${problem}`));
          },
        })
        .finally(progress.end);
      console.log(json ? JSON.stringify(result) : describe(result));
      if (result.rejected > 0) process.exitCode = SOME_REJECTED;
    } catch (error) {
      if (!signal.aborted) throw error;
      console.error('Interrupted. Run the same command again to import the rest.');
      process.exitCode = 130;
    }
  });
}

function describe(result: ImportResult): string {
  const { imported, duplicates, rejected, purged, otherPlatforms, sources, ignoredColumns } = result;
  const from = sources.length > 0 ? ` from ${sources.join(' and ')}` : '';
  const lines = [
    `Imported ${imported} ${imported === 1 ? 'event' : 'events'}${from}; ${duplicates} already stored, ${rejected} rejected.`,
    imported + duplicates + rejected + purged === 0 && 'The input holds no rows.',
    purged > 0 && `Stubs of purged events, skipped: ${purged}`,
    otherPlatforms > 0 && `Rows of other platforms or of none, skipped: ${otherPlatforms}`,
    ignoredColumns.length > 0 && `Columns that were not imported: ${printable(ignoredColumns.map(quote).join(', '))}`,
  ];
  return lines.filter(Boolean).join('\n');
}
