import type { Caller } from '../access/caller.js';
import type { AlertRules } from '../alerts/alert-rules.js';
import type { createDelivery } from '../delivery/delivery.js';
import type { Reader } from '../events/reader.js';
import type { Recorder, SentBatch } from '../events/recorder.js';
import type { SavedSearches } from '../events/saved-searches.js';
import type { Statistics } from '../events/statistics.js';
import type { Subscriptions } from '../events/subscriptions.js';
import type { PrismaClient } from '../generated/prisma/client.js';
import type { DirectoryLookup } from '../ingest/directory-lookup.js';
import type { Proofs } from '../proofs/proofs.js';
import type { Erasure } from '../retention/erasure.js';
import type { Retention } from '../retention/retention.js';
import type { ApiKeys } from '../tenants/api-keys.js';
import type { Credentials } from '../tenants/credentials.js';
import type { Directory } from '../tenants/directory.js';
import type { Platforms } from '../tenants/platforms.js';
import type { ViewerSessions } from '../tenants/viewer-sessions.js';
import type { Meter } from './execution/meter.js';

/** All that a resolver can reach. */
export interface ResolverServices {
  alerts: { rules: AlertRules };
  apiKeys: ApiKeys;
  credentials: Credentials;
  delivery: Omit<ReturnType<typeof createDelivery>, 'jobs'>;
  directory: Directory;
  erasure: Erasure;
  /** Checks no access, so it is only for the ids in a result that a service has returned. */
  names: Pick<DirectoryLookup, 'currentUser' | 'currentProject'>;
  platforms: Platforms;
  proofs: Proofs;
  reader: Reader;
  recorder: Recorder;
  retention: Retention;
  savedSearches: SavedSearches;
  statistics: Statistics;
  subscriptions: Subscriptions;
  viewerSessions: ViewerSessions;
  /** For the Prisma plugin of Pothos. Its type has no models, so that no resolver can query it. */
  prisma: Pick<PrismaClient, '$connect'>;
}

export interface Context {
  services: ResolverServices;
  caller: Caller;
  meter: Meter;
  /** The events of the request's only `recordEvents`, if a thread has taken them from its variable. */
  batch?: SentBatch | undefined;
}
