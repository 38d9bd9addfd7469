import { fork } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { timed } from '../load.js';
import { figure, note, verdict } from '../report.js';
import type { Rig, Tenant } from '../rig.js';
import { type CappedNode, startCappedNode } from '../tenants/capped-node.js';
import { CREATE_RULE, CROWD_INPUTS, INDEXING } from '../tenants/crowd-inputs.js';
import type { Input, Scene, Trial } from '../tenants/input.js';
import { connectQuiet, watchQuiet } from '../tenants/quiet-platform.js';
import { FURTHER_INPUTS, REQUEST_INPUTS } from '../tenants/request-inputs.js';
import type { Outcomes, Volley } from '../tenants/sender.js';

const INPUTS: Record<string, Input> = { ...REQUEST_INPUTS, ...CROWD_INPUTS, ...FURTHER_INPUTS, indexing: INDEXING };
export const INPUT_NAMES = Object.keys(INPUTS);

const REST_SECONDS = 3;
/** The node's polls are not in step with the count, and subscribers add up to four statements a second. */
const SPARE_STATEMENTS = 6;

/** Each input at its own size and at ten times that, beside a quiet platform. Clients leave after `openSeconds`. */
export async function measureTenants(rig: Rig, names: string[], openSeconds: number): Promise<void> {
  for (const [name, input] of Object.entries(INPUTS)) {
    if (!names.includes(name)) continue;
    note(`${name}: ${input.title}`);
    const node = await startCappedNode(rig);
    try {
      const [quiet, loud] = [await node.tenant('quiet'), await node.tenant('loud')];
      await quiet.ours.query(CREATE_RULE, { input: { name: 'Ping', filter: { action: ['ping'] } } });
      const scene: Scene = { node, loud, key: loud.ours.headers.authorization ?? '', user: await node.user(loud.id) };
      await input.prepare?.(scene);
      for (const scale of [1, 10]) {
        if (!(await judge(`${name} x${scale}`, node, quiet, await input.trial(scene, scale), openSeconds))) break;
      }
    } finally {
      await node.stop();
    }
  }
}

/** False if the node has ended. */
async function judge(
  label: string,
  node: CappedNode,
  quiet: Tenant,
  trial: Trial,
  openSeconds: number,
): Promise<boolean> {
  const before = trial.restful ? await statementsAtRest(node) : 0;
  await connectQuiet(quiet);
  await node.read();
  const watch = watchQuiet(quiet, node.server);
  const sender = trial.volley && send(node.server.url, trial.volley);
  const faults: string[] = [];
  const remark = await trial.meanwhile?.().catch((error) => void faults.push(String(error)));
  await sender?.settled(trial.restful ? 0 : openSeconds);
  const { kept, fresh, alertMs, failures } = await watch.end();
  const reading = await node.read();
  const atRest = trial.restful ? await statementsAtRest(node) : 0;
  const outcomes = (await sender?.end()) ?? {};

  const peak = figure(node.server.memory('peak'));
  verdict(Boolean(reading), `${label}: the node stays up (peak ${peak} MB resident)`);
  verdict(failures.length === 0, `${label}: the quiet platform has ${failures.length} failures ${failures[0] ?? ''}`);
  for (const [kind, { ms, cpuMs }] of Object.entries({ 'a kept': kept, 'a new': fresh })) {
    verdict(
      ms < 1000,
      `${label}: its slowest request on ${kind} connection ${figure(ms)} ms (under 1,000), in which the node worked ${figure(cpuMs)} ms`,
    );
  }
  note(
    `${label}: its slowest alert ${figure(alertMs)} ms; the node's longest turn ${figure(reading?.stretchMs ?? Number.NaN)} ms of processor time`,
  );
  if (trial.restful) {
    verdict(
      atRest <= before + SPARE_STATEMENTS,
      `${label}: ${figure(atRest)} statements a second at rest, and ${figure(before)} without it`,
    );
  }
  const asMeant =
    Object.keys(outcomes).every((outcome) => outcome === 'open' || trial.expected?.includes(outcome)) &&
    Object.entries(trial.exactly ?? {}).every(([outcome, count]) => outcomes[outcome] === count);
  const told = [...Object.entries(outcomes).map(([outcome, count]) => `${count} ${outcome}`), remark ?? [], faults];
  verdict(asMeant && faults.length === 0, `${label}: the input ran as meant (${told.flat().join(', ')})`);
  return Boolean(reading);
}

async function statementsAtRest(node: CappedNode): Promise<number> {
  // The totals and rules first catch up with the quiet platform's last events.
  await sleep(1500);
  await node.read();
  const ms = await timed(() => sleep(REST_SECONDS * 1000));
  return (((await node.read())?.statements ?? Number.NaN) * 1000) / ms;
}

function send(url: string, volley: Volley) {
  const sender = fork('bench/tenants/sender.ts', { serialization: 'advanced' });
  const exited = once(sender, 'exit');
  const next = () =>
    Promise.race([once(sender, 'message'), exited.then(() => Promise.reject(new Error('The sender failed.')))]);
  const started = next()
    .then(() => sender.send({ url, volley }))
    .then(next);
  const finished = started.then(next);
  return {
    settled: (seconds: number) => Promise.race([finished, started.then(() => sleep(seconds * 1000))]),
    async end(): Promise<Outcomes> {
      sender.send('report');
      const [outcomes] = await next();
      sender.disconnect();
      await exited;
      return outcomes;
    },
  };
}
