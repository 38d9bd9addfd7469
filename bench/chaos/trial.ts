import { setTimeout as sleep } from 'node:timers/promises';
import { localSettings } from '../../src/db/sql.js';
import { Chance } from '../../src/demo/chance.js';
import { Api, PLATFORM } from './api.js';
import { check, readLog } from './checker.js';
import type { Deployment } from './deployment.js';
import { FAULTS, planFaults } from './faults.js';
import { verify } from './maintenance.js';
import { Probes } from './probes.js';
import { type Receivers, Workload } from './workload.js';
import { SINGLE } from './writers.js';

export interface TrialOptions {
  seed: string;
  faults: number;
  only: string;
  signal: AbortSignal;
}

/** Injects the faults, then resolves to each guarantee with its breaches. */
export async function runTrial(deployment: Deployment, receivers: Receivers, options: TrialOptions) {
  const { receiver, bucket } = receivers;
  const { seed, faults, only, signal } = options;
  const random = new Chance(seed);
  const plan = planFaults(faults, only, deployment.postgres, random);
  const probes = new Probes(deployment, new Api(deployment.operatorToken));
  await deployment.start();
  const workload = await Workload.start(deployment, receivers, seed, signal);

  let [checkpoint, verifierKey] = ['', ''];
  for (const [index, fault] of plan.entries()) {
    await sleep(random.between(200, 800), undefined, { signal });
    if (index === faults >> 1) ({ note: checkpoint, verifierKey } = await workload.checkpoint());
    const node = random.pick(deployment.nodes);
    const named = fault.replace('a node', `node ${node.name}`);
    console.log(`${seconds(performance.now()).padStart(8)}  fault ${index + 1}: ${named}`);
    await FAULTS[fault]({ deployment, node, receiver, probes, random });
    await probes.expectRecovery();
  }

  const log = await workload.settle();
  const results = check(log, workload.witnesses);
  const failure = await verify(deployment, checkpoint);
  const copyFailure = await verify(deployment, checkpoint, ['--file', bucket.folder, '--key', verifierKey]);
  const { writers, application, subscribers } = workload;
  const { ended } = application;
  const { slowest } = probes;
  console.log(`
Events        ${log.head} in the log, ${log.purged.length} of them purged; ${writers.bursts.length} bursts
Writers       ${writers.acknowledged.length} acknowledged; ${writers.retries} retries, which found ${writers.duplicates} already stored
Transactions  ${ended.COMMIT} committed, ${ended.ROLLBACK} rolled back, ${ended.disconnect} abandoned, ${ended.fault} met a fault
Subscribers   ${subscribers.map(({ resumptions }) => resumptions).join(', ')} resumptions
Destination   ${receiver.seen.length} deliveries, and ${bucket.seen.length} lines in the bucket
UNAVAILABLE   slowest of ${probes.refusals}: ${slowest.down} ms with the database down, ${slowest.silent} ms with it silent
Recovery      slowest ${slowest.recovery} ms
`);
  return {
    ...results,
    "a transaction's events are stored if and only if it committed, once and in order": await application.breaches(log),
    'that check fails when a change and its event differ': await application.missedMismatch(log),
    'verify passes, against a checkpoint from halfway': failure === undefined ? [] : [failure],
    "verify passes on the bucket's copy": copyFailure === undefined ? [] : [copyFailure],
    'the checker and verify fail when an event is removed': await missedRemoval(
      deployment,
      workload,
      checkpoint,
      random,
    ),
  };
}

/** Deletes an acknowledged event as the superuser, and resolves to the checks that should have noticed and did not. */
async function missedRemoval(deployment: Deployment, workload: Workload, checkpoint: string, random: Chance) {
  const { postgres } = deployment;
  const { id, sequence } = random.pick(workload.writers.acknowledged.filter(({ action }) => action === SINGLE));
  await postgres.session(async (client) => {
    await client.query('BEGIN');
    await client.query(localSettings({ 'auditline.maintenance': 'on' }));
    await client.query(`DELETE FROM audit_event WHERE platform_id = '${PLATFORM}' AND sequence = ${sequence}; COMMIT`);
  });
  const results = check(await readLog(postgres), workload.witnesses);
  const complaints = {
    storage: results['every acknowledged event is stored once'][0],
    gaps: results['sequences have no gaps'][0],
    subscribers: results['each subscriber saw each event once and in order'][0],
    destination: results['the destination got every event, in order'][0],
    bucket: results['the bucket got every event, in order'][0],
    verify: (await verify(deployment, checkpoint))?.split('\n').findLast((line) => line.includes(`${sequence}`)),
  };
  console.log(`With ${id} (sequence ${sequence}) deleted on purpose:`);
  for (const [name, complaint] of Object.entries(complaints)) console.log(`  ${name.padEnd(12)}${complaint}`);
  console.log();
  return Object.entries(complaints).flatMap(([name, complaint]) => (complaint ? [] : `${name} did not notice`));
}

export function seconds(ms: number): string {
  return `${(ms / 1000).toFixed(1)} s`;
}
