import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { SignJWT } from 'jose';
import pg from 'pg';
import { COMMAND, startServer } from '../processes.js';
import { createTenant, type Rig, readMetric } from '../rig.js';

export type CappedNode = Awaited<ReturnType<typeof startCappedNode>>;

/** What probe.js has seen since it was last asked. */
export interface Reading {
  statements: number;
  /** The most processor time between two turns of the event loop. */
  stretchMs: number;
}

const DATABASE = 'bench_tenants';

/** A node with 512 MB of heap on an empty database, so that no input inherits another's work. */
export async function startCappedNode(rig: Rig) {
  const drop = () => rig.pool.query(`DROP DATABASE IF EXISTS ${DATABASE} WITH (FORCE)`);
  await drop();
  await rig.pool.query(`CREATE DATABASE ${DATABASE}`);
  const url = new URL(rig.env.DATABASE_URL);
  url.pathname = DATABASE;
  const secret = randomBytes(24).toString('hex');
  const dataDir = mkdtempSync(join(rig.dataDir, 'node-'));
  const server = await startServer(
    ['--max-old-space-size=512', '--import', './bench/tenants/probe.js', COMMAND, 'serve'],
    { ...rig.env, DATABASE_URL: url.href, AUDITLINE_DATA_DIR: dataDir, AUDITLINE_JWT_SECRET: secret },
    'with channel',
  );
  const pool = new pg.Pool({ connectionString: url.href }).on('error', () => {});

  return {
    server,
    pool,
    metric: (name: string) => readMetric(server.url, rig.env.AUDITLINE_OPERATOR_TOKEN, name),
    tenant: (id: string) => createTenant(server.url, rig.env.AUDITLINE_OPERATOR_TOKEN, id),

    /** The Authorization header of an ordinary user, whose id is "u". */
    async user(platformId: string): Promise<string> {
      const token = new SignJWT({ sub: 'u', platformId }).setProtectedHeader({ alg: 'HS256' }).setExpirationTime('1h');
      return `Bearer ${await token.sign(Buffer.from(secret))}`;
    },

    /** Undefined if the node has ended. */
    read: () => server.ask<Reading>(),

    async stop(): Promise<void> {
      await server.stop('SIGKILL');
      await pool.end();
      await drop();
      rmSync(dataDir, { recursive: true, force: true });
    },
  };
}
