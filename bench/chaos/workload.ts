import { setTimeout as sleep } from 'node:timers/promises';
import { Chance } from '../../src/demo/chance.js';
import { Api, PLATFORM } from './api.js';
import { Application } from './application.js';
import { Bucket } from './bucket.js';
import { type Log, readLog, type Witnesses } from './checker.js';
import type { Deployment } from './deployment.js';
import { purge } from './maintenance.js';
import type { Receiver } from './receiver.js';
import { Subscriber } from './subscribers.js';
import { until } from './waiting.js';
import { EXPIRED, RETENTION_DAYS, SINGLE, Writers } from './writers.js';

const SETTLE_MS = 120_000;

const SET_UP = `mutation ($url: String!, $bucket: String!) {
  upsertPlatform(input: {id: "${PLATFORM}", retentionDays: ${RETENTION_DAYS}}) { id }
  createApiKey(input: {name: "chaos", scopes: [WRITE, READ]}) { secret }
  enableAlertPresets(presets: [FAILED_SIGN_INS]) { id }
  createDestination(input: {name: "chaos", kind: WEBHOOK, url: $url, afterSequence: 0}) { signingSecret }
  copy: createDestination(input: {
    name: "copy", kind: S3, url: $bucket, token: "${Bucket.TOKEN}", intervalSeconds: 1, afterSequence: 0}) { id } }`;
const PROGRESS = '{ alertRules { position } destinations { lag } auditEvents(first: 1) { lastSequence } }';

type SetUp = { createApiKey: { secret: string }; createDestination: { signingSecret: string } };
type Signed = { note: string; verifierKey: string };
type Progress = {
  alertRules: { position: number }[];
  destinations: { lag: number }[];
  auditEvents: { lastSequence: number };
};

export interface Receivers {
  receiver: Receiver;
  bucket: Bucket;
}

/** Everything that goes on while the faults do. */
export class Workload {
  private constructor(
    private readonly deployment: Deployment,
    private readonly operator: Api,
    private readonly receivers: Receivers,
    readonly writers: Writers,
    readonly application: Application,
    readonly subscribers: readonly Subscriber[],
  ) {}

  static async start(
    deployment: Deployment,
    receivers: Receivers,
    seed: string,
    signal: AbortSignal,
  ): Promise<Workload> {
    const operator = new Api(deployment.operatorToken);
    const { receiver, bucket } = receivers;
    const urls = { url: await receiver.listen(), bucket: await bucket.listen() };
    const made = await operator.request<SetUp>(deployment.nodes[0].url, SET_UP, urls);
    receiver.signingSecret = made.createDestination.signingSecret;
    const client = new Api(made.createApiKey.secret);

    const subscribers = (['WebSocket', 'SSE'] as const).flatMap((transport) => [
      new Subscriber(transport),
      new Subscriber(transport, SINGLE),
    ]);
    for (const each of subscribers) void each.run(deployment, client, new Chance(`${seed}/${each.name}`), signal);
    const writers = new Writers(deployment, client, signal);
    writers.start(seed);
    const application = await Application.start(deployment, seed, signal);
    return new Workload(deployment, operator, receivers, writers, application, subscribers);
  }

  get witnesses(): Witnesses {
    const { acknowledged, bursts } = this.writers;
    const { receiver, bucket } = this.receivers;
    return { acknowledged, bursts, subscribers: this.subscribers, delivered: receiver.seen, copied: bucket.seen };
  }

  async checkpoint(): Promise<Signed> {
    let signed = { note: '', verifierKey: '' };
    await until('a checkpoint is signed', SETTLE_MS, async () => {
      signed = (await this.#ask<{ checkpoint: Signed }>('{ checkpoint { note verifierKey } }')).checkpoint;
      return signed.note;
    });
    return signed;
  }

  /** Stops writing, purges a last time and lets every follower catch up. One that does not is left to the checker. */
  async settle(): Promise<Log> {
    const { postgres, report } = this.deployment;
    await Promise.all([this.writers.finish(), this.application.finish()]);
    await this.#caughtUp();
    // A node that is purging holds the lease, and then the command has to come back later.
    await until('a purge has removed every expired event', SETTLE_MS, async () => {
      const { ended, output } = purge(this.deployment);
      if ((await ended) !== 0) throw new Error(output.join('\n'));
      return (await readLog(postgres)).events.every(({ action }) => action !== EXPIRED);
    }).catch((error) => report(String(error)));
    await this.#caughtUp();
    // Leaves time for a repeat to arrive.
    await sleep(200);
    return readLog(postgres);
  }

  #caughtUp(): Promise<void> {
    const lastSingle = this.writers.acknowledged
      .filter(({ action }) => action === SINGLE)
      .reduce((last, { sequence = 0 }) => Math.max(last, sequence), 0);
    return until('every follower has caught up', SETTLE_MS, async () => {
      const { alertRules, destinations, auditEvents } = await this.#ask<Progress>(PROGRESS);
      const head = auditEvents.lastSequence;
      return (
        alertRules.every(({ position }) => position >= head) &&
        destinations.every(({ lag }) => lag === 0) &&
        this.subscribers.every(({ action, position }) => position >= (action ? lastSingle : head))
      );
    }).catch((error) => this.deployment.report(String(error)));
  }

  #ask<Data>(query: string): Promise<Data> {
    return this.operator.request(this.deployment.nodes[0].url, query);
  }
}
