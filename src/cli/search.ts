import type { Command } from 'commander';
import type { FoundEvent } from './event-source.js';
import { type QueryOptions, queryCommand, runQuery } from './query-command.js';
import { wholeNumber } from './terminal.js';

/** A table's length unless --limit is given, and how many events are written at a time. */
const SCREEN_EVENTS = 50;

export function searchCommand(): Command {
  return queryCommand('search')
    .description('print the events that match a query, newest first')
    .argument('<query...>', "such as 'actor:ada -status:success data.amount:>1000', or '' for every event")
    .option('--limit <count>', `at most this many (default: ${SCREEN_EVENTS} in a table, else all)`, wholeNumber)
    .action(search);
}

async function search(words: string[], { limit, ...options }: QueryOptions & { limit?: number }): Promise<void> {
  const finished = await runQuery(words, options, async ({ source, filter, output, format }) => {
    const most = limit ?? (format === 'table' ? SCREEN_EVENTS : Number.POSITIVE_INFINITY);
    const waiting: FoundEvent[] = [];
    let matches = 0;
    for await (const event of source.list(filter)) {
      if (++matches > most) break;
      if (waiting.push(event) === SCREEN_EVENTS && !(await output.write(waiting.splice(0)))) return;
    }
    if (waiting.length > 0 && !(await output.write(waiting))) return;
    if (format !== 'table') return;
    if (matches === 0) console.error('No event matches.');
    else if (matches > most) console.error(`These are the newest ${most}. More match: raise --limit to see them.`);
  });
  if (!finished) process.exitCode = 130;
}
