import { SEGMENT_EVENTS } from '../src/log/search-index/bitmaps.js';
import { type Changes, eventSource } from './events.js';
import { runLoad } from './load.js';
import type { Rig, Tenant } from './rig.js';

/** Sixty events carry these values, all among the oldest: the far end for a search from the newest. */
export const RARE = {
  action: 'vault.unsealed',
  userId: 'user-rare',
  userEmail: 'quentin.zyx@example.com',
  projectId: 'project-rare',
  resourceType: 'vault',
  resourceId: 'vault-rare',
  status: 'PENDING',
  ip: '203.0.113.77',
};
/** In the payloads of those sixty. */
const RARE_DATA = { vault: { seal: 'shamir-7f3a', threshold: 4200 } };
/** On half of the oldest 80,000 events and none since: frequent overall, yet absent from any walk from the newest. */
export const FORMERLY_COMMON = 'Migrated';

export const LARGE_SHARE = 0.8;

const BATCH = 500;
const PERIOD_MS = 29.5 * 86_400_000;

export interface Dataset {
  large: Tenant;
  tiny: Tenant;
  /** Records through the API until there are this many events. */
  growTo(events: number): Promise<number | undefined>;
  /**
   * Records until the newest segment is half full, as on average. Its events are partly scanned, and their
   * number would otherwise outweigh the log's size in a comparison.
   */
  evenOut(): Promise<void>;
}

/** `finalEvents` spreads the events' times over the last 30 days. */
export async function openDataset(rig: Rig, finalEvents: number): Promise<Dataset> {
  const [large, tiny] = [await rig.tenant('large'), await rig.tenant('tiny')];
  const others = await Promise.all(Array.from({ length: 5 }, (_, at) => rig.tenant(`medium-${at}`)));
  await large.operator.query(
    'mutation { enableAlertPresets { id } upsertPlatform(input: {id: "large", retentionDays: 365}) { id } }',
  );
  const size = async () =>
    Number((await rig.pool.query(`SELECT size FROM log_head WHERE platform_id = 'large'`)).rows[0].size);
  let loaded = Math.floor((await size()) / BATCH) * BATCH;
  const next = eventSource(loaded + 2);
  const start = Date.now() - PERIOD_MS;

  function envelopeAt(position: number): Changes {
    const created = new Date(start + (position / (finalEvents * LARGE_SHARE)) * PERIOD_MS);
    if (position < 6000 && position % 100 === 1) return { created, ...RARE, data: RARE_DATA };
    return position < 80_000 && position % 2 === 0
      ? { created, description: `${FORMERLY_COMMON} from the old system` }
      : { created };
  }

  return {
    large,
    tiny,
    async growTo(total) {
      const events = total * LARGE_SHARE;
      if (loaded >= events) return undefined;
      if (loaded === 0) await tiny.ours.recordAll(200, (at) => next(envelopeAt(at)));
      const done = new AbortController();
      const { perSecond } = await runLoad({ clients: 3, seconds: 6 * 3600, signal: done.signal }, async () => {
        const from = loaded;
        loaded += BATCH;
        if (loaded >= events) done.abort();
        await large.ours.recordAll(BATCH, (at) => next(envelopeAt(from + at)));
        await others[(from / BATCH) % others.length]?.ours.recordAll(BATCH / 4, (at) =>
          next(envelopeAt(from + at * 4)),
        );
      });
      await rig.settle();
      // What autovacuum would get to within minutes. The baseline's table gets the same.
      await rig.pool.query('VACUUM ANALYZE');
      return (perSecond * BATCH) / LARGE_SHARE;
    },
    async evenOut() {
      const envelope = envelopeAt(Math.min(loaded, finalEvents * LARGE_SHARE));
      const missing = (SEGMENT_EVENTS * 1.5 - ((await size()) % SEGMENT_EVENTS)) % SEGMENT_EVENTS;
      for (let left = missing; left > 0; left -= BATCH) {
        await large.ours.recordAll(Math.min(left, BATCH), () => next(envelope));
      }
      await rig.settle();
    },
  };
}
