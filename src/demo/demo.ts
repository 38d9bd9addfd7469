import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Caller } from '../access/caller.js';
import type { AlertRules } from '../alerts/alert-rules.js';
import type { Recorder } from '../events/recorder.js';
import { badInput, hasCode, quote } from '../foundation/errors.js';
import type { Settings } from '../foundation/settings.js';
import type { ApiKeys } from '../tenants/api-keys.js';
import type { Platforms } from '../tenants/platforms.js';
import { Chance } from './chance.js';
import { PEOPLE } from './company.js';
import { type Deed, signIn } from './deeds.js';
import { history } from './history.js';
import { scheduledRun, task } from './routine.js';

/** A demo platform is known by this name. */
export const DEMO_NAME = 'Example Corp (demo)';

interface DemoParts {
  alerts: { rules: AlertRules };
  apiKeys: ApiKeys;
  platforms: Platforms;
  recorder: Recorder;
  settings: Settings;
}

/** Records made-up activity as an application would: with a WRITE key, through the recorder. */
export class Demo {
  private constructor(
    private readonly parts: DemoParts,
    private readonly writer: Caller,
    private readonly founded: Date,
  ) {}

  /** Creates the platform, with the alert presets on, unless an earlier run has. */
  static async use(parts: DemoParts, operator: Caller, id: string, work: (demo: Demo) => Promise<void>): Promise<void> {
    const { alerts, apiKeys, platforms } = parts;
    const caller = { ...operator, platformId: id };
    let platform = await platforms.find(operator, id);
    if (platform && platform.name !== DEMO_NAME) {
      throw badInput(
        `--platform: ${quote(id)} is not a demo platform, and made-up events could never be taken out of its log. Name a new one.`,
      );
    }
    if (!platform) {
      platform = await platforms.upsert(operator, { id, name: DEMO_NAME });
      await alerts.rules.enablePresets(caller, null, { timeZone: Intl.DateTimeFormat().resolvedOptions().timeZone });
    }
    const { key, secret } = await apiKeys.create(caller, { name: 'Workflow engine', scopes: ['WRITE'] });
    try {
      await work(new Demo(parts, { authorization: `Bearer ${secret}` }, platform.created));
    } finally {
      await apiKeys.revoke(caller, key.id);
    }
  }

  /** Records the last `days` days and today so far. Ids follow from the date, so a second run adds only what is new. */
  async fill(days: number, signal: AbortSignal): Promise<{ recorded: number; stories: string[] }> {
    const stories: string[] = [];
    let recorded = 0;
    for (const { story, events } of history(this.founded, new Date(), days)) {
      if (signal.aborted) break;
      if (story) stories.push(story);
      recorded += await this.#record(events);
    }
    return { recorded, stories };
  }

  /** Adds an event every second or two until the signal aborts. */
  async keepGoing(signal: AbortSignal): Promise<void> {
    const chance = new Chance(randomUUID());
    while (!signal.aborted) {
      const person = chance.pick(PEOPLE);
      const scene = chance.percent(35) ? scheduledRun(chance) : task(chance, person);
      for (const deed of chance.percent(12) ? [signIn(person, chance.percent(75))] : scene.map(([, deed]) => deed)) {
        if (signal.aborted) return;
        await this.#record([deed]);
        await sleep(chance.between(400, 2400), undefined, { signal }).catch(() => {});
      }
    }
  }

  async #record(events: Deed[]): Promise<number> {
    const { recorder, settings } = this.parts;
    const { batchEvents } = settings.limits;
    let recorded = 0;
    for (let start = 0; start < events.length; start += batchEvents) {
      for (const outcome of await recorder.recordMany(this.writer, events.slice(start, start + batchEvents))) {
        // An earlier run in another time zone gave the same id another time.
        if (hasCode(outcome, 'CONFLICT')) continue;
        if (outcome instanceof Error) throw outcome;
        if (!outcome.duplicate) recorded++;
      }
    }
    return recorded;
  }
}
