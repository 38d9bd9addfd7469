import type { Access } from '../access/access.js';
import type { BackgroundJob } from '../db/background-job.js';
import type { Database } from '../db/database.js';
import type { Signals } from '../db/signals.js';
import type { Logger } from '../foundation/logger.js';
import type { Metrics } from '../foundation/metrics.js';
import type { Secrets } from '../foundation/secrets.js';
import type { Settings } from '../foundation/settings.js';
import type { Trail } from '../ingest/trail.js';
import type { Follower } from '../live/follower.js';
import type { CheckpointSigner } from './checkpoint-feed.js';
import { Controls } from './controls.js';
import { Destinations } from './destinations.js';
import { Dispatcher } from './dispatcher.js';
import { HealthReader } from './health.js';
import { createDeliveryMetrics } from './metrics.js';
import { SetAsideEvents } from './set-aside-events.js';
import { Tester } from './tester.js';
import { Vault } from './vault.js';

interface DeliveryParts {
  access: Access;
  database: Database;
  follower: Follower;
  logger: Logger;
  metrics: Metrics;
  notary: CheckpointSigner;
  secrets: Secrets;
  settings: Settings;
  signals: Signals;
  trail: Trail;
}

export function createDelivery(parts: DeliveryParts) {
  const vault = new Vault(parts.secrets.encryptionKey);
  const health = new HealthReader(parts);
  const dispatcher = new Dispatcher(parts, vault, createDeliveryMetrics(parts));
  const jobs: BackgroundJob[] = [{ name: 'delivery', intervalMs: 1000, run: (signal) => dispatcher.run(signal) }];
  return {
    destinations: new Destinations(parts, vault),
    controls: new Controls(parts),
    tester: new Tester(parts, vault),
    setAside: new SetAsideEvents(parts),
    health,
    jobs,
  };
}
