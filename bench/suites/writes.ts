import { readSettings } from '../../src/foundation/settings.js';
import { Intake } from '../../src/ingest/intake.js';
import { appendAfter } from '../../src/log/appending/append.js';
import type { Dataset } from '../dataset.js';
import { eventSource } from '../events.js';
import { alternate, CLOSE_ROUNDS, median, runLoad, timed } from '../load.js';
import { figure, note, verdict } from '../report.js';
import type { Rig } from '../rig.js';

const BATCH = 500;
const next = eventSource(Date.now());

export async function compareWrites(rig: Rig, { large }: Dataset): Promise<void> {
  const { ours } = large;
  const baseline = await rig.baselineFor(large);
  const rate = async (clients: number, call: () => Promise<unknown>) => {
    await rig.settle();
    return (await runLoad({ clients, seconds: 2 }, call)).perSecond;
  };

  // Each server's rate climbs for some seconds while V8 compiles it, which is longer than the warm-up round.
  for (const target of [ours, baseline]) await runLoad({ clients: 64, seconds: 6 }, () => target.record(next()));
  const many = await alternate(
    {
      ours: () => rate(64, () => ours.record(next())),
      baseline: () => rate(64, () => baseline.record(next())),
      empty: () => rate(64, () => ours.post('{"query":"{__typename}"}')),
      batches: async () => BATCH * (await rate(3, () => ours.recordAll(BATCH, () => next()))),
      bare: () => bareInsertRate(rig),
    },
    CLOSE_ROUNDS,
  );
  const times = (value: number, base: number) => figure(value / base);
  verdict(
    many.ours >= 4 * many.baseline,
    `recordEvent, 64 clients: ${figure(many.ours)}/s, baseline ${figure(many.baseline)}/s, ${times(many.ours, many.baseline)} times (at least 4)`,
  );
  note(`the limit, { __typename }: ${figure(many.empty)}/s`);
  verdict(
    many.batches >= 15 * many.baseline,
    `recordEvents, batches of ${BATCH}: ${figure(many.batches)}/s, ${times(many.batches, many.baseline)} times the baseline (at least 15)`,
  );
  verdict(
    many.batches >= many.bare / 2,
    `the same against a bare INSERT of ${figure(many.bare)}/s: ${times(many.batches, many.bare)} (at least 0.5)`,
  );

  const latency = async (call: () => Promise<unknown>) =>
    median((await runLoad({ clients: 1, seconds: 1 }, call)).latencies);
  const one = await alternate({
    ours: () => latency(() => ours.record(next())),
    baseline: () => latency(() => baseline.record(next())),
  });
  verdict(
    one.ours <= one.baseline,
    `recordEvent, 1 client: median ${figure(one.ours)} ms, baseline ${figure(one.baseline)} ms (no worse)`,
  );
}

/** The service's own INSERT with every value computed and encoded beforehand, so only PostgreSQL is timed. */
async function bareInsertRate(rig: Rig): Promise<number> {
  const { id: platformId } = await rig.tenant('bare');
  const intake = new Intake(undefined as never, readSettings({}));
  const origin = { platformId, recordedBy: 'bench', recordedByName: null, imported: false };
  const ready: { text: string; values: unknown[] }[] = [];
  const recorder = {
    async query<Row>(text: string, values: readonly unknown[] = []) {
      ready.push({ text, values: [...values] });
      return [{} as Row];
    },
  };
  let head = (await rig.pool.query('SELECT size::float8, frontier FROM log_head WHERE platform_id = $1', [platformId]))
    .rows[0];
  while (ready.length < 40) {
    const drafts = await Promise.all(
      Array.from({ length: BATCH }, () => intake.prepare(JSON.parse(next()), origin, { enrich: false })),
    );
    head = (await appendAfter(recorder, platformId, head, drafts))?.after;
  }
  await rig.settle();
  const ms = await timed(async () => {
    for (const statement of ready) {
      if ((await rig.pool.query({ ...statement, name: 'bare' })).rowCount !== 1)
        throw new Error('The bare INSERT stored nothing.');
    }
  });
  return (ready.length * BATCH * 1000) / ms;
}
