import { Command, InvalidArgumentError } from 'commander';
import { AuditlineError, badInput, quote } from '../foundation/errors.js';
import type { Platform } from '../generated/prisma/client.js';
import { commandCaller, withServices } from './environment.js';
import { printRows, wholeNumber } from './terminal.js';

interface PlatformOptions {
  name?: string;
  auditLog?: boolean;
  retentionDays?: number | 'default';
  legalHold?: boolean;
  recordReads?: boolean;
  inferEnvelope?: boolean;
  json?: boolean;
}

export function platformCommand(): Command {
  const command = new Command('platform').description('manage platforms (tenants)');

  for (const verb of ['create', 'update'] as const) {
    command
      .command(`${verb} <id>`)
      .description(`${verb} a platform`)
      .option('--name <name>', 'a name for people to read')
      .option('--audit-log <on|off>', 'whether its plan allows reading the log', onOrOff)
      .option('--retention-days <days|default>', 'purge events after this many days', (text) =>
        text === 'default' ? text : wholeNumber(text),
      )
      .option('--legal-hold <on|off>', 'suspend purging, erasure and deletion', onOrOff)
      .option('--record-reads <on|off>', "record every credential's reading in the log", onOrOff)
      .option('--infer-envelope <on|off>', "take request ids from headers, and other products' envelopes", onOrOff)
      .option('--json', 'print JSON')
      .action((id: string, options: PlatformOptions) => save(verb, id, options));
  }

  command
    .command('list')
    .description('list the platforms')
    .option('--json', 'print JSON')
    .action((options) =>
      withServices(async ({ platforms }) => printRows((await platforms.list(commandCaller())).map(rowOf), options)),
    );

  command
    .command('delete <id>')
    .description('delete a platform with all its events, for good')
    .option('--yes', 'confirm the deletion')
    .action(async (id: string, { yes }) => {
      if (!yes)
        throw badInput(`This deletes platform ${quote(id)} and all its events for good. Add --yes to go ahead.`);
      if (!(await withServices(({ platforms }) => platforms.delete(commandCaller(), id)))) throw missing(id);
      console.log(`Deleted platform ${id}.`);
    });
  return command;
}

function save(verb: 'create' | 'update', id: string, options: PlatformOptions): Promise<void> {
  const { name, auditLog: auditLogEnabled, legalHold, recordReads, inferEnvelope } = options;
  const retentionDays = options.retentionDays === 'default' ? null : options.retentionDays;
  return withServices(async ({ platforms }) => {
    const exists = await platforms.find(commandCaller(), id);
    if (verb === 'update' && !exists) throw missing(id);
    if (verb === 'create' && exists) {
      throw new AuditlineError(
        'CONFLICT',
        `Platform ${quote(id)} already exists. Use "auditline platform update" to change it.`,
      );
    }
    printRows(
      [
        rowOf(
          await platforms.upsert(commandCaller(), {
            id,
            name,
            auditLogEnabled,
            retentionDays,
            legalHold,
            recordReads,
            inferEnvelope,
          }),
        ),
      ],
      options,
    );
  });
}

function rowOf({ id, name, auditLogEnabled, retentionDays, legalHold, recordReads, inferEnvelope, created }: Platform) {
  return { id, name, auditLogEnabled, retentionDays, legalHold, created, recordReads, inferEnvelope };
}

function missing(id: string): Error {
  return badInput(`There is no platform ${quote(id)}. "auditline platform list" shows them.`);
}

function onOrOff(text: string): boolean {
  if (!/^(on|off|true|false)$/i.test(text)) throw new InvalidArgumentError('It must be on or off.');
  return /^(on|true)$/i.test(text);
}
