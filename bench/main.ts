import { mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir, totalmem } from 'node:os';
import { join } from 'node:path';
import { Command, Option } from 'commander';
import { wholeNumber } from '../src/cli/terminal.js';
import { readSettings } from '../src/foundation/settings.js';
import { CREATE_BASELINE_TABLE } from './baseline/table.js';
import { addCopies } from './copies.js';
import { LARGE_SHARE, openDataset } from './dataset.js';
import { figure, heading, note, summarize, verdict } from './report.js';
import { type Rig, startRig } from './rig.js';
import { addDestination, FAILED_SIGN_INS, measureDestinations } from './suites/destinations.js';
import { measurePurge, measureTransfer, measureVerify } from './suites/history.js';
import { compareReads, type PageTimes, reportPages, timePages, timeStatistics } from './suites/pages.js';
import { compareWithReleased } from './suites/released.js';
import { compareSubscribers } from './suites/subscribers.js';
import { INPUT_NAMES, measureTenants } from './suites/tenants.js';
import { compareWrites } from './suites/writes.js';

/** These make their own events. */
const OWN_DATA = ['tenants', 'released'];
const DEFAULT_SUITES = ['pages', 'reads', 'writes', 'subscribers', 'destinations', 'purge', ...OWN_DATA];
const ALL_SUITES = [...DEFAULT_SUITES, 'verify', 'transfer'];
const SMALL = 100_000;

const options = new Command('npm run bench --')
  .option('--events <count>', 'events to load, 80% of them into one platform', wholeNumber, 1_000_000)
  .addOption(new Option('--only <suites...>', 'what to measure').choices(ALL_SUITES).default(DEFAULT_SUITES))
  .addOption(
    new Option('--inputs <names...>', 'which inputs the tenants suite sends')
      .choices(INPUT_NAMES)
      .default(INPUT_NAMES, 'all'),
  )
  .option('--open-seconds <count>', 'how long the clients of those inputs stay', wholeNumber, 3)
  .option(
    '--copies <count>',
    "add this many older copies of that platform's events, and measure only pages",
    wholeNumber,
    0,
  )
  .option('--all', 'also verify, export and import')
  .option('--keep <folder>', 'keep the database here, and reuse it next time')
  .parse()
  .opts<{
    events: number;
    only: string[];
    inputs: string[];
    openSeconds: number;
    copies: number;
    all?: boolean;
    keep?: string;
  }>();
if (options.all) options.only = ALL_SUITES;
if (options.copies > 0) options.only = ['pages'];
const wants = (...suites: string[]) => suites.some((suite) => options.only.includes(suite));

const first = async (sql: string) => (await rig.pool.query(sql)).rows[0];

async function run(rig: Rig): Promise<void> {
  const { version, fsync } = await first(
    `SELECT current_setting('server_version') AS version, current_setting('fsync') AS fsync`,
  );
  console.log(
    `${availableParallelism()} cores (${cpus()[0]?.model}), ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.version}, PostgreSQL ${version}, fsync ${fsync}`,
  );
  if (wants('tenants')) {
    heading('One tenant against the rest');
    await measureTenants(rig, options.inputs, options.openSeconds);
  }
  if (wants('released')) {
    heading('Against the released version');
    await compareWithReleased(rig);
  }
  if (options.only.some((suite) => !OWN_DATA.includes(suite))) await runOnDataset(rig);
  summarize();
}

async function runOnDataset(rig: Rig): Promise<void> {
  heading(`Loading ${options.events.toLocaleString('en-US')} events`);
  const dataset = await openDataset(rig, options.events);
  let smaller: PageTimes | undefined;
  if (options.events > SMALL && !options.copies && (await dataset.growTo(SMALL)) && wants('pages'))
    smaller = await timePages(rig, dataset);
  const loadRate = await dataset.growTo(options.events);
  if (loadRate) note(`recorded at ${figure(loadRate)} events/s`);
  if (options.copies > 0) await addCopies(rig, options.events * LARGE_SHARE, options.copies);
  const bytes = await first(`
    SELECT pg_table_size('audit_event') / events AS rows, (pg_indexes_size('audit_event') + pg_total_relation_size('search_slice') + pg_total_relation_size('search_block')) / events AS indexes,
      (pg_total_relation_size('tree_node') + pg_total_relation_size('event_count')) / events AS rest,
      (SELECT avg(length(data::jsonb::text)) FROM (SELECT data FROM audit_event OFFSET 1000 LIMIT 1000) sample) AS payload
    FROM (SELECT sum(size)::float8 AS events FROM log_head) total`);
  note(
    `bytes per event: ${figure(bytes.rows)} in its row, ${figure(bytes.indexes)} in indexes, ${figure(bytes.rest)} in tree and totals, for a payload of ${figure(Number(bytes.payload))}`,
  );

  if (wants('pages')) {
    heading('Pages of 50');
    reportPages(await timePages(rig, dataset), smaller);
    await timeStatistics(dataset);
  }
  if (
    wants('reads', 'writes', 'subscribers') &&
    (loadRate || !(await first(`SELECT to_regclass('baseline_event') AS name`)).name)
  ) {
    await rig.pool.query(CREATE_BASELINE_TABLE);
    await rig.pool.query('VACUUM ANALYZE baseline_event');
    await rig.pool.query('CHECKPOINT');
  }
  // From here on a live destination takes the large platform's failed sign-ins, beside its alert rules and retention.
  const removeDestination = await addDestination(dataset.large, FAILED_SIGN_INS, (_, response) => response.end());
  const suites: [name: string, title: string, measure: () => Promise<void>][] = [
    ['reads', 'Reads against the baseline', () => compareReads(rig, dataset)],
    ['writes', 'Writes against the baseline', () => compareWrites(rig, dataset)],
    ['subscribers', 'Subscribers', () => compareSubscribers(rig)],
    ['destinations', 'Destinations', () => measureDestinations(rig, dataset)],
    ['purge', 'Retention', () => measurePurge(rig)],
    ['verify', 'Verification', () => measureVerify(rig, dataset)],
    ['transfer', 'Export and import', () => measureTransfer(rig, dataset)],
  ];
  for (const [name, title, measure] of suites) {
    if (!wants(name)) continue;
    heading(title);
    await measure();
    note(`peak memory so far: ${figure(rig.service.memory('peak'))} MB`);
  }
  await removeDestination();

  heading('Memory');
  const peak = rig.service.memory('peak');
  const { threads } = readSettings({});
  const allowed = 300 + (threads > 0 ? 100 * (threads + 1) : 0);
  verdict(peak < allowed, `the service's peak through all of the above: ${figure(peak)} MB (under ${allowed})`);
}

const dataDir = options.keep ?? mkdtempSync(join(tmpdir(), 'auditline-bench-'));
const rig = await startRig(dataDir);
const interrupted = new Promise((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve));
const failure = await Promise.race([run(rig), interrupted]).catch((error) => error);
if (failure) console.error(failure);
await rig.stop();
if (!options.keep) rmSync(dataDir, { recursive: true, force: true });
process.exit(failure ? 1 : 0);
