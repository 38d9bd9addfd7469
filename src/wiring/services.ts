import { Admission } from '../access/admission.js';
import { createAlerts } from '../alerts/alerts.js';
import type { BackgroundJob } from '../db/background-job.js';
import { createDelivery } from '../delivery/delivery.js';
import { removeFences } from '../delivery/fence.js';
import { Reader } from '../events/reader.js';
import { Recorder } from '../events/recorder.js';
import { SavedSearches } from '../events/saved-searches.js';
import { Statistics } from '../events/statistics.js';
import { Subscriptions } from '../events/subscriptions.js';
import { Inbox } from '../inbox/inbox.js';
import { searchIndexJob } from '../log/search-index/index-job.js';
import { countNewEvents } from '../log/totals/counts.js';
import { Monitor } from '../monitoring/monitor.js';
import { createProofServices } from '../proofs/proof-services.js';
import { createRetentionServices } from '../retention/retention-services.js';
import { ApiKeys } from '../tenants/api-keys.js';
import { Credentials } from '../tenants/credentials.js';
import { Directory } from '../tenants/directory.js';
import { Platforms } from '../tenants/platforms.js';
import { ViewerSessions } from '../tenants/viewer-sessions.js';
import { Exporter } from '../transfer/exporter.js';
import { Importer } from '../transfer/import/importer.js';
import type { Core } from './core.js';

/** What transports and commands call. Each method takes the caller and checks access itself. */
export type Services = ReturnType<typeof createServices>['services'];

/** `jobs` are what every serving node runs beside its requests. */
export function createServices(core: Core) {
  const recorder = new Recorder(core);
  const inbox = new Inbox(core);
  const { jobs: proofJobs, notary, checkpointFolder, ...proofServices } = createProofServices(core);
  const { jobs: retentionJobs, ...retentionServices } = createRetentionServices({ ...core, inbox, notary });
  const { jobs: deliveryJobs, ...delivery } = createDelivery({ ...core, notary });
  const { jobs: alertJobs, ...alerts } = createAlerts(core);
  const services = {
    admission: new Admission(core),
    monitor: new Monitor(core),
    recorder,
    batchThreads: core.batchThreads,
    inbox,
    reader: new Reader(core),
    savedSearches: new SavedSearches(core),
    statistics: new Statistics(core),
    subscriptions: new Subscriptions(core),
    platforms: new Platforms({ ...core, checkpointFolder, removeFences }),
    apiKeys: new ApiKeys(core),
    credentials: new Credentials(core),
    viewerSessions: new ViewerSessions(core),
    directory: new Directory(core),
    names: core.directory,
    exporter: new Exporter({ ...core, notary }),
    importer: new Importer({ ...core, recorder }),
    ...proofServices,
    ...retentionServices,
    delivery,
    alerts,
    prisma: core.database.prisma,
  };
  const jobs: BackgroundJob[] = [
    { name: 'counts', intervalMs: 1000, run: (signal) => countNewEvents(core.database, signal) },
    inbox.watch,
    searchIndexJob(core),
    ...core.authenticator.activity.jobs(core),
    ...proofJobs,
    ...retentionJobs,
    ...deliveryJobs,
    ...alertJobs,
  ];
  return { services, jobs };
}
