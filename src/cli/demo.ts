import { Command, InvalidArgumentError } from 'commander';
import { localUrl } from '../http/local-url.js';
import { commandCaller, withServices } from './environment.js';
import { wholeNumber } from './terminal.js';

interface DemoOptions {
  platform: string;
  days: number;
  live?: boolean;
  url?: string;
}

const MAX_DAYS = 366;

export function demoCommand(): Command {
  return new Command('demo')
    .description('fill a demo platform with made-up activity and print a link to it')
    .option('--platform <id>', 'the platform to create, or an earlier demo to bring up to date', 'demo')
    .option('--days <days>', `days of history, ${MAX_DAYS} at most`, daysOf, 21)
    .option('--live', 'keep adding events until Ctrl-C')
    .option('--url <url>', 'where the service is, for the link (default: from HOST and PORT)', urlOf)
    .action(demo);
}

async function demo({ platform, days, live, url }: DemoOptions): Promise<void> {
  // The off-hours rule needs the name of the zone, and a TZ such as "UTC+3" or ":/etc/localtime" gives none.
  const { timeZone } = Intl.DateTimeFormat().resolvedOptions();
  if (!timeZone || timeZone === 'Etc/Unknown') process.env.TZ = 'UTC';
  const { Demo } = await import('../demo/demo.js');
  await withServices((services, signal, settings) =>
    Demo.use({ ...services, settings }, commandCaller(), platform, async (demo) => {
      const { secret } = await services.apiKeys.create(commandCaller(platform), {
        name: 'Demo admin',
        scopes: ['ADMIN'],
      });
      const { recorded, stories } = await demo.fill(days, signal);
      console.log(`Recorded ${recorded} made-up events in the platform "${platform}".`);
      if (stories.length > 0) console.log(`\nThings to find:\n\n  ${stories.join('\n  ')}`);
      console.log('\nWith the service running ("auditline serve" or "npm start"), sign in at:\n');
      console.log(`  ${url ?? localUrl(settings)}/#token=${secret}`);
      if (!live) return;
      console.log('\nAdding live events. Ctrl-C stops.');
      await demo.keepGoing(signal);
    }),
  );
}

function daysOf(text: string): number {
  const days = wholeNumber(text);
  if (days > MAX_DAYS) throw new InvalidArgumentError(`It must be ${MAX_DAYS} at most.`);
  return days;
}

function urlOf(text: string): string {
  if (!/^https?:\/\//.test(text) || !URL.canParse(text)) {
    throw new InvalidArgumentError('Write it like https://audit.example.com.');
  }
  const { origin, pathname } = new URL(text);
  return origin + pathname.replace(/\/$/, '');
}
