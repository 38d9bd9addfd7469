import { Counter, Gauge } from 'prom-client';
import type { Database } from '../db/database.js';
import type { Logger } from '../foundation/logger.js';
import type { Metrics } from '../foundation/metrics.js';
import type { Destination } from '../generated/prisma/client.js';
import { type Health, readHealth } from './health.js';

export type DeliveryMetrics = ReturnType<typeof createDeliveryMetrics>;

type Reading = Omit<Destination, 'filter'> & Health;

interface DeliveryMetricsParts {
  database: Database;
  logger: Logger;
  metrics: Metrics;
}

/** The gauges are read from the database at each scrape, so every node gives the same ones. */
export function createDeliveryMetrics({ database, logger, metrics }: DeliveryMetricsParts) {
  const { named } = metrics;

  async function readAll(): Promise<Reading[]> {
    try {
      const rows = await database.prisma.destination.findMany({ omit: { filter: true } });
      const healths = await readHealth(database.sql, rows);
      return rows.map((row, index) => ({ ...row, ...(healths[index] as Health) }));
    } catch (err) {
      // The other metrics matter most when the database is down.
      logger.warn({ err }, 'could not read the health of destinations');
      return [];
    }
  }

  let scrape: Promise<Reading[]> | undefined;
  function gauge(name: string, help: string, read: (reading: Reading) => number | undefined, label?: ExtraLabel): void {
    new Gauge({
      ...named(`destination_${name}`, help),
      labelNames: ['platform', 'destination', 'kind', ...(label ? [label.name] : [])],
      async collect() {
        scrape ??= readAll().finally(() => (scrape = undefined));
        const readings = await scrape;
        this.reset();
        for (const reading of readings) {
          const value = read(reading);
          const labels = { platform: reading.platformId, destination: reading.id, kind: reading.kind };
          if (value !== undefined) this.set({ ...labels, ...(label && { [label.name]: label.read(reading) }) }, value);
        }
      },
    });
  }

  gauge('position', 'The sequence up to which events were delivered or set aside.', (d) => Number(d.position));
  gauge('lag_events', 'Events in the log after the position.', (d) => d.lag);
  gauge('lag_seconds', 'Age of the first event after the position.', (d) => d.lagSeconds);
  gauge('failures', 'Failed attempts in a row.', (d) => d.failures);
  gauge('set_aside_events', 'Events on the set-aside list.', (d) => d.setAsideCount);
  gauge('status', 'Always 1, with the status as a label.', () => 1, { name: 'status', read: (d) => d.status });
  gauge(
    'last_error_timestamp_seconds',
    'When the last error occurred, with its kind as a label.',
    (d) => (d.lastErrorAt ? d.lastErrorAt.getTime() / 1000 : undefined),
    { name: 'error', read: (d) => d.lastErrorKind ?? '' },
  );

  const counter = (name: string, help: string) => new Counter({ ...named(name, help), labelNames: ['kind'] });
  return {
    delivered: counter('events_delivered_total', 'Events that receivers accepted from this node.'),
    failures: counter('delivery_failures_total', 'Attempts by this node that failed and held the position.'),
  };
}

interface ExtraLabel {
  name: string;
  read(reading: Reading): string;
}
