import { setTimeout as sleep } from 'node:timers/promises';
import type { Access } from '../access/access.js';
import type { Caller } from '../access/caller.js';
import type { Database } from '../db/database.js';
import { AuditlineError } from '../foundation/errors.js';
import type { Metrics } from '../foundation/metrics.js';

const READY_MS = 2000;

interface MonitorParts {
  access: Access;
  database: Database;
  metrics: Metrics;
}

/** What a load balancer and a metrics scraper ask of a node. */
export class Monitor {
  constructor(private readonly parts: MonitorParts) {}

  async checkReady(): Promise<void> {
    const { database } = this.parts;
    const answer = database.sql
      .query<{ readOnly: boolean }>(`SELECT current_setting('transaction_read_only')::boolean AS "readOnly"`)
      .catch(() => undefined);
    const [server] = (await Promise.race([answer, sleep(READY_MS, undefined, { ref: false })])) ?? [];
    if (!server) throw new AuditlineError('UNAVAILABLE', 'The database does not answer.');
    if (server.readOnly) throw new AuditlineError('UNAVAILABLE', 'The database takes no writes.');
  }

  async scrape(caller: Caller): Promise<{ contentType: string; text: string }> {
    const { access, metrics } = this.parts;
    await access.identify(caller, 'operate');
    return { contentType: metrics.registry.contentType, text: await metrics.registry.metrics() };
  }
}
