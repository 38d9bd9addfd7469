import { type Api, isPassing, Refusal } from './api.js';
import type { Deployment, ServiceNode } from './deployment.js';
import { until } from './waiting.js';

/** How soon a caller must hear UNAVAILABLE. */
const PROMPT_MS = 6000;
const RECOVERY_MS = 60_000;

/** One for each way to the database: group commit, the pool for reads, a plain query and a Prisma transaction. */
const OPERATIONS = {
  write: 'mutation { recordEvent(input: {action: "chaos.probe"}) { duplicate } }',
  page: '{ auditEvents(first: 1) { lastSequence } }',
  feed: '{ auditEventFeed(first: 1) { lastSequence } }',
  change: 'mutation { revokeApiKey(id: "none") }',
};

/** Times what a caller meets while the database is away, and after a fault. */
export class Probes {
  refusals = 0;
  readonly slowest = { down: 0, silent: 0, recovery: 0 };

  constructor(
    private readonly deployment: Deployment,
    private readonly operator: Api,
  ) {}

  /** The database must stay away until this resolves, so its return cannot be what ends the wait. */
  async expectUnavailable(nodes: readonly ServiceNode[], outage: 'down' | 'silent'): Promise<void> {
    const probe = async ({ name, url }: ServiceNode, [kind, query]: [string, string]) => {
      const started = performance.now();
      const answer = await this.operator.request(url, query).then(
        () => 'success',
        (error: unknown) => (error instanceof Refusal && error.code === 'UNAVAILABLE' ? error.code : String(error)),
      );
      const ms = Math.round(performance.now() - started);
      this.refusals++;
      this.slowest[outage] = Math.max(this.slowest[outage], ms);
      if (answer === 'UNAVAILABLE' && ms <= PROMPT_MS) return;
      this.deployment.report(`With the database ${outage}, a ${kind} on node ${name} got ${answer} after ${ms} ms.`);
    };
    await Promise.all(nodes.flatMap((node) => Object.entries(OPERATIONS).map((entry) => probe(node, entry))));
  }

  /** A change that needs the log's head row, from a caller who accepts being refused. */
  async attemptChange({ url }: ServiceNode): Promise<void> {
    await this.operator.request(url, 'mutation { deleteAlertRule(id: "none") }').catch((error) => {
      if (!isPassing(error)) this.deployment.report(`A change was refused with ${error}`);
    });
  }

  /** Waits until every node serves every kind of request again, with no help. */
  async expectRecovery(): Promise<void> {
    const started = performance.now();
    const waits = this.deployment.nodes.flatMap(({ name, url }) =>
      Object.entries(OPERATIONS).map(([kind, query]) =>
        until(`node ${name} serves a ${kind}`, RECOVERY_MS, () => this.operator.request(url, query)),
      ),
    );
    await Promise.all(waits);
    this.slowest.recovery = Math.max(this.slowest.recovery, Math.round(performance.now() - started));
  }
}
