import type { BackgroundJob } from '../db/background-job.js';
import type { Core } from '../wiring/core.js';
import { Controls } from './controls.js';
import { Destinations } from './destinations.js';
import { Dispatcher } from './dispatcher.js';
import { HealthReader } from './health.js';
import { createDeliveryMetrics } from './metrics.js';
import { SetAsideEvents } from './set-aside-events.js';
import { Tester } from './tester.js';
import { Vault } from './vault.js';

export function createDelivery(core: Core) {
  const vault = new Vault(core.secrets.encryptionKey);
  const health = new HealthReader(core);
  const dispatcher = new Dispatcher(core, vault, createDeliveryMetrics(core, health));
  const jobs: BackgroundJob[] = [{ name: 'delivery', intervalMs: 1000, run: (signal) => dispatcher.run(signal) }];
  return {
    destinations: new Destinations(core, vault),
    controls: new Controls(core),
    tester: new Tester(core, vault),
    setAside: new SetAsideEvents(core),
    health,
    jobs,
  };
}
