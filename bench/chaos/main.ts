import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command, InvalidArgumentError, Option } from 'commander';
import { Bucket } from './bucket.js';
import { Deployment } from './deployment.js';
import { SHORT_FAULTS } from './faults.js';
import { GivenDatabase } from './given-database.js';
import { Postgres } from './postgres.js';
import { Receiver } from './receiver.js';
import { runTrial, seconds } from './trial.js';

const SHOWN_BREACHES = 10;

function wholeNumber(text: string): number {
  if (/^[1-9]\d{0,4}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number from 1 to 99999.');
}

function loopbackUrl(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.hostname === '127.0.0.1') return url;
  throw new InvalidArgumentError('Give a PostgreSQL URL with the host 127.0.0.1.');
}

const { seed, faults, only, statementMs, databaseUrl } = new Command('chaos')
  .description('break two nodes and their PostgreSQL under load, and check that every guarantee held')
  .option('--seed <text>', 'picks the faults, their victims and their timing', '1')
  .option('--faults <count>', 'how many faults to inject', wholeNumber, 60)
  .option('--only <text>', 'only the faults with this in their name', '')
  .addOption(new Option('--short', `${SHORT_FAULTS} faults, for CI`).implies({ faults: SHORT_FAULTS }))
  .option('--statement-ms <ms>', "the nodes' AUDITLINE_STATEMENT_TIMEOUT_MS", wholeNumber, 2000)
  .option('--database-url <url>', 'use this server or Citus coordinator, as superuser', loopbackUrl)
  .parse()
  .opts<{ seed: string; faults: number; only: string; statementMs: number; databaseUrl?: URL }>();

const ending = new AbortController();
const limitMs = 300_000 + faults * 20_000;
setTimeout(() => ending.abort(`Stopped at the limit of ${seconds(limitMs)}.`), limitMs);
for (const name of ['SIGINT', 'SIGTERM']) process.on(name, () => ending.abort(`Stopped by ${name}.`));

const problems: string[] = [];
function report(problem: string): void {
  if (ending.signal.aborted) return;
  if (problems.push(problem) <= SHOWN_BREACHES) console.log(`PROBLEM   ${problem}`);
}

async function chaos(folder: string): Promise<Record<string, string[]>> {
  const { signal } = ending;
  const interrupted = once(signal, 'abort').then(() => ({ 'the run finished': [String(signal.reason)] }));
  const postgres = await (databaseUrl ? GivenDatabase.open(databaseUrl) : Postgres.create(folder));
  const receiver = new Receiver(report);
  const bucket = new Bucket(join(folder, 'copy'), receiver);
  const deployment = new Deployment(postgres, folder, statementMs, report);
  try {
    return await Promise.race([
      runTrial(deployment, { receiver, bucket }, { seed, faults, only, signal }),
      interrupted,
    ]);
  } catch (error) {
    return { 'the run finished': [String(error)] };
  } finally {
    ending.abort();
    receiver.close();
    bucket.close();
    await deployment.close();
    await postgres.stop();
  }
}

console.log(`Seed ${seed}, ${faults} faults, statement time limit ${statementMs} ms`);
const folder = await mkdtemp(join(tmpdir(), 'auditline-chaos-'));
const results = {
  ...(await chaos(folder).finally(() => rm(folder, { recursive: true, force: true }))),
  'callers got a prompt UNAVAILABLE and no other error, and the nodes recovered by themselves': problems,
};
for (const [guarantee, breaches] of Object.entries(results)) {
  console.log(`${breaches.length === 0 ? 'ok    ' : 'FAILED'}  ${guarantee}`);
  for (const breach of breaches.slice(0, SHOWN_BREACHES)) console.log(`          ${breach}`);
  if (breaches.length > SHOWN_BREACHES) console.log(`          and ${breaches.length - SHOWN_BREACHES} more`);
}
const passed = Object.values(results).every((breaches) => breaches.length === 0);
console.log(`\n${passed ? 'Passed' : 'Failed'} in ${seconds(performance.now())}.`);
process.exit(passed ? 0 : 1);
