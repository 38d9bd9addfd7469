import { PassThrough } from 'node:stream';
import { text } from 'node:stream/consumers';
import { parseCheckpoint } from '../../src/integrity/checkpoint.js';
import { Frontier } from '../../src/integrity/frontier.js';
import { findBySequences } from '../../src/log/lookup.js';
import { countNewEvents } from '../../src/log/totals/counts.js';
import { recomputeLeaf } from '../../src/log/tree/recomputed-leaf.js';
import { EraseUserDocument, LogCheckpointDocument, RetentionStatusDocument } from '../generated/operations.js';
import { queryOnce, queryUnguarded } from './database.js';
import type { TestService } from './service.js';
import { eventually } from './subscribers.js';

export const LONG_AGO = '2020-01-01T00:00:00Z';

export type Log = Awaited<ReturnType<typeof createLog>>;

export function someEvents(count: number, fields: object | ((at: number) => object) = {}) {
  return Array.from({ length: count }, (_, at) => ({
    action: 'invoice.updated',
    description: 'Changed the due date',
    projectId: 'billing',
    projectDisplayName: 'Billing',
    userId: 'user_mara',
    userEmail: 'mara@example.com',
    userName: 'Mara Okafor',
    ip: '198.51.100.23',
    userAgent: 'Firefox',
    resourceType: 'invoice',
    resourceId: `invoice_${at}`,
    resourceName: 'February',
    data: { total: 1.5, lines: [at] },
    ...(typeof fields === 'function' ? fields(at) : fields),
  }));
}

/** A tenant whose events from sequence 5 on are the given ones, and what the tests do to its log. */
export async function createLog(service: TestService, events: object[] = []) {
  const tenant = await service.tenant();
  const { core } = service;
  const { derivedData, exporter, retention, verifier } = service.services;
  const caller = { local: 'cli', platformId: tenant.id } as const;
  for (let at = 0; at < events.length; at += 1000) await tenant.write.recordAll(events.slice(at, at + 1000));

  const ofPlatform = (sql: string) => sql.replaceAll('@', `platform_id = '${tenant.id}'`);
  const rows = (sql: string, values?) => queryOnce(service.databaseUrl, ofPlatform(sql), values);
  /** Resolves once the running totals hold every event. */
  const counted = () =>
    eventually(async () => {
      await countNewEvents(core.database, new AbortController().signal);
      const behind = 'SELECT FROM log_head JOIN event_count_position USING (platform_id) WHERE sequence < size';
      return core.database.sql.query(`${behind} AND platform_id = $1`, [tenant.id]);
    }).toEqual([]);
  /** Runs SQL as the superuser, with the guard off, after the events are counted. `@` stands for the platform's rows. */
  const tamper = async (sql: string) => {
    await counted();
    await queryUnguarded(service.databaseUrl, ofPlatform(sql));
  };
  const bytes = (buffer: Buffer) => `'\\x${buffer.toString('hex')}'`;

  return {
    ...tenant,
    caller,
    rows,
    counted,
    tamper,
    checkpoint: async () => (await tenant.read.request(LogCheckpointDocument)).checkpoint,
    status: async () => (await tenant.operator.request(RetentionStatusDocument)).retention,
    erase: async (userId: string) => (await tenant.operator.request(EraseUserDocument, { userId })).eraseUser.erased,
    purge: (options = {}) => retention.purge(caller, options),
    verify: (note?: string, options = {}) =>
      verifier.verifyLog(caller, {
        anchor: note === undefined ? undefined : { checkpoint: parseCheckpoint(note), name: 'the saved checkpoint' },
        ...options,
      }),

    async export() {
      const output = new PassThrough();
      const read = text(output);
      await exporter.export(caller, {
        format: 'ndjson',
        filter: {},
        open: () => output,
        signal: new AbortController().signal,
      });
      output.end();
      return read;
    },

    /** Gives an edited event the leaf hash that fits it. */
    async rehash(sequence: number) {
      const [event] = await findBySequences(core.database.sql, tenant.id, [sequence]);
      await tamper(
        `UPDATE audit_event SET leaf_hash = ${bytes(recomputeLeaf(event).leafHash)} WHERE @ AND sequence = ${sequence}`,
      );
    },

    /** Makes the tree, the head and what is derived from the events fit whatever leaves there are. */
    async rebuildTree() {
      const leaves = await rows(`SELECT sequence, leaf_hash FROM audit_event WHERE @
        UNION SELECT sequence, leaf_hash FROM purged_leaf WHERE @ ORDER BY 1`);
      const frontier = new Frontier();
      let sql = 'DELETE FROM tree_node WHERE @;';
      for (const { leaf_hash } of leaves) {
        frontier.add(leaf_hash, ({ level, index, hash }) => {
          if (level >= 4) sql += `INSERT INTO tree_node VALUES ('${tenant.id}', ${level}, ${index}, ${bytes(hash)});`;
        });
      }
      await tamper(
        `${sql} UPDATE log_head SET size = ${frontier.size}, frontier = ${bytes(frontier.toBytes())} WHERE @`,
      );
      await derivedData.rebuild(caller);
    },
  };
}
