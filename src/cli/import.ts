import { Command, Option } from 'commander';
import { counted } from '../catalog/wording.js';
import { badInput, quote } from '../foundation/errors.js';
import type { ImportOptions, ImportResult } from '../transfer/import/import-request.js';
import { commandCaller, withServices } from './environment.js';
import { showProgress } from './progress.js';
import { append } from './repeated-option.js';
import { printable } from './terminal.js';

type Options = ImportOptions & { platform: string; json?: boolean };

const SOME_REJECTED = 2;

export function importCommand(): Command {
  return new Command('import')
    .description('add the events of exports, table dumps or API replies to a platform; safe to run again')
    .argument('<files...>', 'CSV, NDJSON or JSON, gzipped or not; an archive folder; or - for standard input')
    .requiredOption('--platform <id>', 'the platform that gets the events')
    .option('--dry-run', 'show how the columns are read and the first events, and store nothing')
    .option(
      '--map <field=column>',
      'read a field from this column or path, such as userId=actor.id; repeatable',
      append,
    )
    .option('--status-word <word=status>', 'what a value means, such as skipped=failure; repeatable', append)
    .option('--source-platform <id>', 'take only the rows of this platform or organisation')
    .addOption(
      new Option('--merge-platforms', 'take the rows of every platform in the files').conflicts('sourcePlatform'),
    )
    .option('--encoding <name>', 'such as windows-1252, for a file that is not UTF-8 or UTF-16')
    .addOption(
      new Option('--date-order <order>', 'how to read a date such as 03/04/2026').choices(['dmy', 'mdy', 'ymd']),
    )
    .option('--time-zone <name>', 'such as Europe/Berlin, for times without an offset (default: UTC)')
    .addOption(
      new Option('--backslashes <meaning>', "in a file with tabs: COPY's escapes, or text").choices(['copy', 'text']),
    )
    .option('--store-again', 'store rows without an id in full, beside what an earlier version stored of them')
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
            progress.update(
              total === undefined
                ? `Checking: ${done} rows`
                : `${options.dryRun ? 'Reading' : 'Importing'}: ${done} of ${total} rows`,
            ),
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
  const { imported, duplicates, storedInPart, rejected, purged, otherPlatforms, sources, keptColumns, sample } = result;
  const from = sources.length > 0 ? ` from ${sources.join(' and ')}` : '';
  const events = counted(imported, 'event');
  const lines = [
    ...(sample ? preview(result) : []),
    `${sample ? 'Dry run: would import' : 'Imported'} ${events}${from}; ${duplicates} ${sample ? 'with an id that is taken' : 'already stored'}, ${rejected} rejected.`,
    imported + duplicates + rejected + purged === 0 && 'The input holds no rows.',
    storedInPart > 0 &&
      `Already stored, but without some of their columns, as an earlier version read them: ${storedInPart}. --store-again adds those without an id in full.`,
    purged > 0 && `Stubs of purged events, skipped: ${purged}`,
    otherPlatforms > 0 && `Rows of other platforms or of none, skipped: ${otherPlatforms}`,
    result.dateOrders.length > 0 && `Order of the dates, as told from the file: ${result.dateOrders.join(', ')}`,
    result.unknownOutcomes.length > 0 &&
      `Outcomes that are not known, and count as SUCCESS unless --status-word explains them: ${result.unknownOutcomes.join(', ')}`,
    keptColumns.length > 0 && `Columns kept in data: ${keptColumns.map(quote).join(', ')}`,
  ];
  return lines.flatMap((line) => (line === false ? [] : printable(line))).join('\n');
}

function preview({ fields, sample = [] }: ImportResult): string[] {
  const origins = Object.entries(fields).map(([field, places]) => `${field.padEnd(20)}${places.join(', ')}`);
  const events = sample.flatMap((event) => {
    const given = Object.fromEntries(Object.entries(event).filter(([, value]) => value !== null));
    return ['', ...JSON.stringify(given, null, 2).split('\n')];
  });
  return [`${'Field'.padEnd(20)}Read from`, ...origins, ...events, ''];
}
