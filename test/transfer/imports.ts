import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { scratchFolder } from '../support/process.js';
import type { TestService } from '../support/service.js';
import { exportedLines } from './downloads.js';

export function fileOf(content: string | Buffer, name = 'events') {
  const path = join(scratchFolder(), name);
  writeFileSync(path, content);
  return path;
}

export const ndjsonOf = (events) => events.map((event) => `${JSON.stringify(event)}\n`).join('');

export function importerOf(service: TestService, platformId: string) {
  return async (paths: string[], options = {}) => {
    const problems = [];
    const result = await service.services.importer.import(
      { local: 'cli', platformId },
      {
        paths,
        signal: new AbortController().signal,
        onProgress() {},
        onRejected: ({ line, problem }) => problems.push(`${line}: ${problem}`),
        ...options,
      },
    );
    return { ...result, problems };
  };
}

/** A new platform, and ways to import into it and to see what arrived. */
export async function importTarget(service: TestService) {
  const tenant = await service.tenant();
  const importPaths = importerOf(service, tenant.id);
  return {
    ...tenant,
    importPaths,
    import: (content: string | Buffer, options = {}) => importPaths([fileOf(content)], options),
    /** In sequence order. */
    imported: async () => (await exportedLines(tenant.read)).filter((event) => event.imported),
  };
}

/** What PostgreSQL itself writes for the query, after running `setUp`. */
export async function copyToCsv(url: string, setUp: string, query: string, format = 'CSV HEADER') {
  const client = new pg.Client(url);
  await client.connect();
  const chunks = [];
  try {
    await client.query(setUp);
    await new Promise((resolve, reject) =>
      client.query({
        submit: (connection) => connection.query(`COPY (${query}) TO STDOUT ${format}`),
        handleCopyData: ({ chunk }) => chunks.push(Buffer.from(chunk)),
        handleCommandComplete() {},
        handleReadyForQuery: resolve,
        handleError: reject,
      }),
    );
  } finally {
    await client.end();
  }
  return Buffer.concat(chunks);
}
