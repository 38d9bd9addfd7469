import { Command, Option } from 'commander';
import { AuditlineClientError } from '../client/client-error.js';
import { AuditlineError, badInput, quote } from '../foundation/errors.js';
import { secondsOf } from './duration.js';
import { EventOutput, type OutputFormat } from './event-output.js';
import type { EventSource, QueryFilter, SourceOptions } from './event-source.js';
import { printable, widthOf } from './terminal.js';

export interface QueryOptions extends SourceOptions {
  since?: number;
  format?: OutputFormat;
}

interface Reading {
  source: EventSource;
  filter: QueryFilter;
  output: EventOutput;
  format: OutputFormat;
}

/** It has no short options, which leaves a single dash free to mean "not". */
export function queryCommand(name: string): Command {
  return new Command(name)
    .allowUnknownOption()
    .option('--since <duration>', 'only events created this recently, such as 15m, 1h or 7d', secondsOf)
    .addOption(
      new Option('--format <format>', 'by default a table in a terminal, else ndjson').choices(['table', 'ndjson']),
    )
    .option('--platform <id>', 'the platform (default: that of the key, or "default")')
    .option('--url <url>', 'a service to ask instead of the local database (default: AUDITLINE_URL)')
    .option('--key <key>', 'its API key or token (default: AUDITLINE_KEY, which other users cannot see in ps)');
}

/** Resolves to false if Ctrl-C or SIGTERM ended the work. */
export async function runQuery(
  words: string[],
  { since, format = process.stdout.isTTY ? 'table' : 'ndjson', ...options }: QueryOptions,
  work: (reading: Reading) => Promise<void>,
): Promise<boolean> {
  const mistyped = words.find((word) => /^--\w/.test(word));
  if (mistyped) throw badInput(`There is no option ${quote(mistyped.split('=', 1)[0])}. --help lists them.`);
  const query = words.filter((word) => word !== '--').join(' ');
  const filter = { query, createdAfter: since ? new Date(Math.max(Date.now() - since * 1000, 0)) : undefined };
  // Loaded late, which keeps --help quick.
  const { withEventSource } = await import('./event-source.js');
  let finished = true;
  await withEventSource(options, async (source, signal) => {
    await work({ source, filter, format, output: new EventOutput(format) }).catch((error) => {
      if (!signal.aborted) report(error, query);
    });
    finished = !signal.aborted;
  });
  return finished;
}

/** Points at a fault in the query. Its position is read from the message, which is all that a remote service gives. */
function report(error: unknown, query: string): void {
  if (!(error instanceof AuditlineError || error instanceof AuditlineClientError)) throw error;
  const [, position, problem = ''] = /^filter\.query, at position (\d+): (.*)$/s.exec(error.message) ?? [];
  if (!position) throw error;
  const indent = ' '.repeat(widthOf(printable(query.slice(0, Number(position) - 1))));
  console.error(
    '%s',
    `At position ${position} of the query: ${printable(problem)}\n  ${printable(query)}\n  ${indent}^`,
  );
  process.exitCode = 1;
}
