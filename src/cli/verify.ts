import { Command, Option } from 'commander';
import { append } from './repeated-option.js';

export function verifyCommand(): Command {
  return new Command('verify')
    .description('check a log, an export or an archive against its hashes and signatures')
    .option('--platform <id>', 'the log in the database, with its totals and search index')
    .addOption(
      new Option(
        '--file <path>',
        'an NDJSON export, whole or with proofs, or a folder downloaded from an S3 destination; needs no database',
      ).conflicts(['platform', 'archive', 'save']),
    )
    .option(
      '--archive <path>',
      'an archive file or folder; with --platform, every file that its purges wrote must be there',
    )
    .option('--checkpoint <file>', 'a note saved earlier, which the history must still match')
    .option('--key <key>', 'a verifier key to trust, or a file that holds one; can be repeated', append)
    .option('--save <file>', 'if the log is intact, write a new checkpoint here')
    .option('--json', 'print JSON')
    .action(async (options) => (await import('./verification.js')).verify(options));
}
