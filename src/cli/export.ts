import type { Writable } from 'node:stream';
import { Command, Option } from 'commander';
import { counted } from '../catalog/wording.js';
import type { FilterInput } from '../log/filters/filter.js';
import type { FormatName } from '../transfer/export-formats.js';
import { fileError } from '../transfer/file-errors.js';
import { commandCaller, withServices } from './environment.js';
import { append } from './repeated-option.js';
import { printable } from './terminal.js';

interface Options extends FilterInput {
  platform: string;
  format?: FormatName;
  output?: string;
  proofs?: boolean;
}

export function exportCommand(): Command {
  return new Command('export')
    .description("write a platform's events as NDJSON or CSV")
    .requiredOption('--platform <id>', 'the platform to export')
    .option('-o, --output <file>', 'where to write, compressed if it ends in .gz (default: standard output)')
    .addOption(
      new Option('--format <format>', 'by default csv for a .csv file, else ndjson').choices(['csv', 'ndjson']),
    )
    .option('--proofs', 'add what "auditline verify" needs, also for a filtered export')
    .optionsGroup('Filter (repeat an option to allow several values):')
    .option('--action <action>', 'an action, or a family such as "flow.run.*"', append)
    .option('--name <name>', 'a catalogued action such as FLOW_CREATED', append)
    .option('--project-id <id>', 'a project', append)
    .option('--user-id <id>', 'the user who acted', append)
    .option('--resource-type <type>', 'a kind of resource', append)
    .option('--resource-id <id>', 'a resource', append)
    .option('--status <status>', 'success, failure or pending', append)
    .option('--ip <address>', 'an address or a CIDR range', append)
    .option('--created-after <time>', 'the earliest time, inclusive')
    .option('--created-before <time>', 'the latest time, inclusive')
    .option('--search <words>', 'words that must each occur')
    .option('--query <query>', 'one line in the query language')
    .action(exportEvents);
}

async function exportEvents({ platform, format, output = '-', proofs, ...filter }: Options): Promise<void> {
  const { writeWholeFile } = await import('../transfer/whole-file.js');
  const destination = output === '-' ? 'standard output' : output;
  await withServices(async ({ exporter }, signal) => {
    const fill = (stream: Writable) =>
      exporter.export(commandCaller(platform), {
        format: format ?? (/\.csv(\.gz)?$/i.test(output) ? 'csv' : 'ndjson'),
        filter,
        proofs,
        open: () => stream,
        signal,
      });
    try {
      // A failed write is also told to the writer, which reports it.
      const { events, lastSequence } = await (output === '-'
        ? fill(process.stdout.on('error', () => {}))
        : writeWholeFile(output, fill));
      console.error(
        `Exported ${counted(events, 'event')} to ${printable(destination)}, as of sequence ${lastSequence}.`,
      );
    } catch (error) {
      if (!signal.aborted) throw fileError(error, `write to ${destination}`);
      console.error('Interrupted before the export was complete.');
      process.exitCode = 130;
    }
  });
}
