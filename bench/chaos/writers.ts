import { setTimeout as sleep } from 'node:timers/promises';
import { Chance } from '../../src/demo/chance.js';
import { type Api, isPassing, Refusal } from './api.js';
import type { Deployment } from './deployment.js';

export const RETENTION_DAYS = 30;
export const SINGLE = 'chaos.single';
export const EXPIRED = 'chaos.expired';

const RECORD_ONE = `mutation ($input: RecordEventInput!) {
  recordEvent(input: $input) { duplicate event { ... on AuditEvent { sequence } } } }`;
const RECORD_MANY = `mutation ($inputs: [RecordEventInput!]!) {
  recordEvents(inputs: $inputs) { duplicates rejected { code message } } }`;
/** A writer gives up on a silent node this soon, so its retry can race the first attempt. */
const ATTEMPT_MS = 2000;

interface Input {
  id: string;
  action: string;
  [field: string]: unknown;
}

export interface Acknowledgement {
  id: string;
  action: string;
  /** Known only for an event that was recorded alone. */
  sequence?: number;
}

/** Clients that send each event to either node, again and again under the same id until it is acknowledged. */
export class Writers {
  readonly acknowledged: Acknowledgement[] = [];
  /** The emails that have had a burst of failed sign-ins. */
  readonly bursts: string[] = [];
  retries = 0;
  /** Events that a retry found already stored. */
  duplicates = 0;
  #loops: Promise<void>[] = [];
  #finishing = false;

  constructor(
    private readonly deployment: Deployment,
    private readonly api: Api,
    private readonly signal: AbortSignal,
  ) {}

  start(seed: string): void {
    const single = (id: string, random: Chance) => this.#one({ id, action: SINGLE, data: { id } }, random);
    const batch = (id: string, random: Chance) => {
      const expired = { action: EXPIRED, created: new Date(Date.now() - 2 * RETENTION_DAYS * 86_400_000) };
      const inputs = Array.from({ length: random.between(1, 12) }, (_, index) => ({
        id: `${id}-${index}`,
        ...random.pick([{ action: 'chaos.batch' }, expired]),
      }));
      return this.#many(inputs, random);
    };
    // Twice the preset's threshold: counting one event twice or forgetting the burst would both show.
    const burst = async (id: string, random: Chance) => {
      const attempt = { action: 'user.signed.in', status: 'FAILURE', userEmail: `${id}@example.com` };
      for (let n = 0; n < 10; n++) await this.#one({ id: `${id}-${n}`, ...attempt }, random);
      this.bursts.push(attempt.userEmail);
    };
    this.#loops = [single, single, single, single, batch, batch, burst].map(async (write, writer) => {
      const random = new Chance(`${seed}/writer ${writer}`);
      for (let n = 0; !this.#finishing && !this.signal.aborted; n++) {
        await write(`w${writer}-${n}`, random);
        await sleep(random.between(0, write === single ? 80 : 400));
      }
    });
  }

  /** Resolves once everything that was begun is acknowledged. */
  async finish(): Promise<void> {
    this.#finishing = true;
    await Promise.all(this.#loops);
  }

  #one(input: Input, random: Chance): Promise<void> {
    return this.#insist(random, async (url) => {
      type Data = { recordEvent: { duplicate: boolean; event: { sequence: number } } };
      const { duplicate, event } = (await this.api.request<Data>(url, RECORD_ONE, { input }, ATTEMPT_MS)).recordEvent;
      if (duplicate) this.duplicates++;
      this.acknowledged.push({ id: input.id, action: input.action, sequence: event.sequence });
    });
  }

  #many(inputs: Input[], random: Chance): Promise<void> {
    return this.#insist(random, async (url) => {
      type Data = { recordEvents: { duplicates: number; rejected: { code: string; message: string }[] } };
      const { recordEvents } = await this.api.request<Data>(url, RECORD_MANY, { inputs }, ATTEMPT_MS);
      const [rejected] = recordEvents.rejected;
      if (rejected) throw new Refusal({ message: rejected.message, extensions: rejected });
      this.duplicates += recordEvents.duplicates;
      this.acknowledged.push(...inputs.map(({ id, action }) => ({ id, action })));
    });
  }

  async #insist(random: Chance, attempt: (url: string) => Promise<void>): Promise<void> {
    const { nodes, report } = this.deployment;
    for (let turn = random.between(0, nodes.length - 1); !this.signal.aborted; turn++) {
      try {
        return await attempt(nodes[turn % nodes.length]?.url ?? '');
      } catch (error) {
        if (!isPassing(error)) report(`A writer was refused with ${error}`);
        this.retries++;
        await sleep(100);
      }
    }
  }
}
