import { createAlerts } from '../alerts/alerts.js';
import type { BackgroundJob } from '../db/background-job.js';
import { createDelivery } from '../delivery/delivery.js';
import { Reader } from '../events/reader.js';
import { Recorder } from '../events/recorder.js';
import { Statistics } from '../events/statistics.js';
import { Subscriptions } from '../events/subscriptions.js';
import { searchIndexJob } from '../log/search-index/segments.js';
import { countNewEvents } from '../log/totals/counts.js';
import { ApiKeys } from '../tenants/api-keys.js';
import { Directory } from '../tenants/directory.js';
import { Platforms } from '../tenants/platforms.js';
import { Exporter } from '../transfer/exporter.js';
import type { Core } from './core.js';
import { createLifecycle } from './lifecycle.js';

/** What transports and commands call. Each method takes the caller and checks access itself. */
export type Services = ReturnType<typeof createServices>;

export function createServices(core: Core) {
  return {
    core,
    recorder: new Recorder(core),
    reader: new Reader(core),
    statistics: new Statistics(core),
    subscriptions: new Subscriptions(core),
    platforms: new Platforms(core),
    apiKeys: new ApiKeys(core),
    directory: new Directory(core),
    exporter: new Exporter(core),
    lifecycle: createLifecycle(core),
    delivery: createDelivery(core),
    alerts: createAlerts(core),
  };
}

/** What every serving node runs beside its requests. */
export function backgroundJobs({ core, lifecycle, delivery, alerts }: Services): BackgroundJob[] {
  return [
    { name: 'counts', intervalMs: 1000, run: (signal) => countNewEvents(core.database, signal) },
    searchIndexJob(core.database, core.settings.leaseMs),
    ...lifecycle.jobs,
    ...delivery.jobs,
    ...alerts.jobs,
  ];
}
