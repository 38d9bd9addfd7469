import { Counter, Gauge, Histogram, Registry } from 'prom-client';

export type Metrics = ReturnType<typeof createMetrics>;

const SECONDS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10];

/** A registry per service, so that a host application's own metrics stay apart. Features add theirs to it. */
export function createMetrics(database: { statements(): number; waiting(): number }) {
  const registry = new Registry();
  const named = (name: string, help: string) => ({ name: `auditline_${name}`, help, registers: [registry] });
  new Counter({
    ...named('sql_statements_total', 'SQL statements sent.'),
    collect() {
      this.reset();
      this.inc(database.statements());
    },
  });
  new Gauge({
    ...named('sql_waiting', "Statements and transactions waiting for their platform's turn at a connection."),
    collect() {
      this.set(database.waiting());
    },
  });
  return {
    registry,
    named,
    recordedEvents: new Counter(named('events_recorded_total', 'Events that callers recorded through this node.')),
    threadBatches: new Counter(named('thread_batches_total', 'Batches that a thread prepared.')),
    pendingEvents: new Gauge(named('events_pending', 'Events waiting for their commit.')),
    commitSeconds: new Histogram({ ...named('commit_seconds', 'Duration of a group commit.'), buckets: SECONDS }),
    subscriptions: new Gauge(named('subscriptions', 'Open subscriptions.')),
    errors: new Counter({ ...named('errors_total', 'Errors returned to callers, by code.'), labelNames: ['code'] }),
    requestSeconds: new Histogram({
      ...named('http_request_seconds', 'Duration of HTTP requests, by route and status.'),
      labelNames: ['route', 'status'],
      buckets: SECONDS,
    }),
  };
}
