import { setTimeout as sleep } from 'node:timers/promises';
import type { Chance } from '../../src/demo/chance.js';
import { PLATFORM } from './api.js';
import type { Database } from './database.js';
import { type Deployment, LEASE_MS, type ServiceNode } from './deployment.js';
import { GivenDatabase } from './given-database.js';
import { purge } from './maintenance.js';
import { Postgres } from './postgres.js';
import type { Probes } from './probes.js';
import type { Receiver } from './receiver.js';
import { until } from './waiting.js';

export interface Scene {
  deployment: Deployment;
  /** The victim, for a fault that has one. */
  node: ServiceNode;
  receiver: Receiver;
  probes: Probes;
  random: Chance;
}

const MOVE = 'move the platform to another Citus worker';

/** Each breaks something and then takes the cause away. Getting back to work is left to the service. */
export const FAULTS = {
  async 'kill -9 a node'({ node }) {
    await node.kill();
    await node.start();
  },
  async 'SIGTERM a node'({ node }) {
    await node.stop();
    await node.start();
  },
  [MOVE]: ({ deployment }) => (deployment.postgres as GivenDatabase).movePlatform(),
  async 'kill -9 PostgreSQL'({ deployment: { postgres, nodes }, probes }) {
    await own(postgres).kill();
    await until('no connection is left', 10_000, () => nodes.every(({ back }) => back.flowing === 0));
    await probes.expectUnavailable(nodes, 'down');
    await own(postgres).start();
  },
  'cut the database connections of a node': ({ node, random }) => repeatedly(random, () => node.back.cut()),
  async 'stall the database connections of a node'({ node, probes }) {
    node.back.stall();
    await probes.expectUnavailable([node], 'silent');
    node.back.resume();
  },
  'cut all client connections': ({ deployment, random }) =>
    repeatedly(random, () => {
      for (const { front } of deployment.nodes) front.cut();
    }),
  async 'stall the client connections of a node'({ node, random }) {
    node.front.stall();
    await sleep(random.between(500, 2500));
    node.front.resume();
  },
  async 'kill -9 a purge'({ deployment, random }) {
    const { child, ended } = purge(deployment);
    // Starting takes far longer than purging, so the clock starts when it has the database open.
    const connected = `SELECT FROM pg_stat_activity WHERE application_name = 'chaos-purge'`;
    await until('the purge connects', 30_000, async () => {
      return child.exitCode !== null || (await deployment.postgres.query(connected)).length > 0;
    });
    await sleep(random.between(0, 300));
    child.kill('SIGKILL');
    await ended;
  },
  async 'kill -9 both nodes and PostgreSQL'({ deployment: { postgres, nodes } }) {
    await Promise.all([own(postgres).kill(), ...nodes.map((node) => node.kill())]);
    await own(postgres).start();
    await Promise.all(nodes.map((node) => node.start()));
  },
  'kill -9 one process of PostgreSQL': ({ deployment }) => own(deployment.postgres).crash(),
  async 'freeze a node until its leases have passed'({ node, random }) {
    node.signal('SIGSTOP');
    await sleep(LEASE_MS * random.between(2, 4));
    node.signal('SIGCONT');
  },
  async 'lose the database connections of a node without notice'({ node }) {
    node.back.stall();
    node.back.abandon();
  },
  async 'SIGTERM a node whose database is silent'({ node }) {
    node.back.stall();
    await node.stop();
    node.back.resume();
    await node.start();
  },
  async 'lock the log until every waiting transaction has given up'({ deployment, node, probes }) {
    // Long enough for a statement to time out, and then the rollback that is queued behind it.
    const seconds = (2 * deployment.statementMs + 5000) / 1000;
    await Promise.all([
      deployment.postgres.query(
        `BEGIN; SELECT FROM log_head WHERE platform_id = '${PLATFORM}' FOR UPDATE; SELECT pg_sleep(${seconds}); COMMIT`,
      ),
      sleep(300).then(() => probes.attemptChange(node)),
    ]);
  },
  async 'make the destination fail or hang'({ receiver, random }) {
    receiver.mood = random.pick(['fails', 'hangs'] as const);
    await sleep(random.between(500, 2500));
    receiver.mood = 'accepts';
  },
} satisfies Record<string, (scene: Scene) => Promise<void>>;

type FaultName = keyof typeof FAULTS;

function own(database: Database): Postgres {
  if (database instanceof Postgres) return database;
  throw new Error('Only a server that the run started may be killed.');
}

function isPossible(name: FaultName, database: Database): boolean {
  if (name === MOVE) return database instanceof GivenDatabase && database.isCluster;
  return database instanceof Postgres || !name.includes('PostgreSQL');
}

/** The short form has time for the first kinds only. */
export const SHORT_FAULTS = 8;

/** Rounds in which each kind occurs once, so that no seed leaves one out. `only` is a part of their names. */
export function planFaults(count: number, only: string, database: Database, random: Chance): FaultName[] {
  const possible = (Object.keys(FAULTS) as FaultName[]).filter((name) => isPossible(name, database));
  const kinds = possible.filter((name) => name.includes(only)).slice(0, count);
  if (kinds.length === 0) throw new Error(`--only matches none of: ${possible.join('; ')}.`);
  return Array.from({ length: Math.ceil(count / kinds.length) }, () => shuffled(kinds, random))
    .flat()
    .slice(0, count);
}

/** One cut seldom meets a commit in flight. */
function shuffled<Item>(items: readonly Item[], random: Chance): Item[] {
  const left = [...items];
  return items.flatMap(() => left.splice(random.between(0, left.length - 1), 1));
}

async function repeatedly(random: Chance, cut: () => void): Promise<void> {
  for (let n = 0; n < 5; n++) {
    cut();
    await sleep(random.between(30, 200));
  }
}
