import type { Command } from 'commander';
import { type QueryOptions, queryCommand, runQuery } from './query-command.js';

export function tailCommand(): Command {
  return queryCommand('tail')
    .description('print events as they are recorded, until Ctrl-C; with --since, the recent ones first')
    .argument('[query...]', "such as 'status:failure -action:flow.run.*'")
    .action(tail);
}

async function tail(words: string[], options: QueryOptions): Promise<void> {
  await runQuery(words, options, async ({ source, filter, output, format }) => {
    // Opened before the look back, so that no event falls between the two.
    let following = await source.follow(filter);
    // Following from sequence 0 would give the same events, but only after a walk through the whole log.
    let first = Number.POSITIVE_INFINITY;
    if (filter.createdAfter) for await (const { sequence } of source.list(filter)) first = Math.min(first, sequence);
    if (Number.isFinite(first)) {
      await following.stop();
      following = await source.follow(filter, first - 1);
    }
    if (format === 'table') console.error('Following the log. Ctrl-C ends it.');
    output.leaveRoom();
    for await (const event of following.events) if (!(await output.write([event]))) return;
  });
}
