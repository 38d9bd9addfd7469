import { Command, Option } from 'commander';
import { requiredId } from '../ingest/fields.js';
import { secondsOf } from './duration.js';
import { commandCaller, withServices } from './environment.js';

interface TokenOptions {
  platform: string;
  user: string;
  role?: string;
  email?: string;
  name?: string;
  expiresIn: number;
}

export function tokenCommand(): Command {
  const command = new Command('token').description("issue users' tokens");
  command
    .command('create')
    .description('print a JWT signed with AUDITLINE_JWT_SECRET')
    .requiredOption('--platform <id>', "the user's platform")
    .requiredOption('--user <id>', "the user's id")
    .option('--role <role>', "admin, or any other role (default: the directory's)")
    .option('--email <email>', "the user's email address")
    .option('--name <name>', "the user's name")
    .addOption(
      new Option('--expires-in <duration>', 'such as 30s, 15m, 12h or 7d').argParser(secondsOf).default(3600, '1h'),
    )
    .action(async (options: TokenOptions) => console.log(await issue(options)));
  return command;
}

function issue({ role, email, name, ...options }: TokenOptions): Promise<string> {
  return withServices(({ credentials }, _signal, { limits }) => {
    const userId = requiredId(options.user, '--user', limits.idLength);
    const expires = new Date(Date.now() + options.expiresIn * 1000);
    return credentials.issueToken(commandCaller(options.platform), { userId, role, email, name, expires });
  });
}
