import { afterAll, beforeAll, vi } from 'vitest';
import { readSettings } from '../../src/foundation/settings.js';
import { listen } from '../../src/http/server.js';
import { openRuntime } from '../../src/wiring/runtime.js';
import { createTenant, TEST_SETTINGS } from './api.js';
import { createTestDatabase } from './database.js';

export type TestService = Awaited<ReturnType<typeof startService>>;

/** A node in this process, on a real socket. It gets a database of its own unless `DATABASE_URL` is given. */
export async function startService(settings: Record<string, string> = {}) {
  const database = settings.DATABASE_URL ? undefined : await createTestDatabase();
  const databaseUrl = settings.DATABASE_URL ?? database.url;
  const runtime = await openRuntime(
    readSettings({ ...TEST_SETTINGS, AUDITLINE_LOG_LEVEL: 'error', DATABASE_URL: databaseUrl, ...settings }),
    'serve',
  );
  const listener = await listen({ ...runtime.core, services: runtime.services });
  let closing: Promise<void> | undefined;
  const close = async () => {
    await listener.close();
    await runtime.close();
    await database?.drop();
  };
  return {
    url: listener.url,
    databaseUrl,
    core: runtime.core,
    services: runtime.services,
    tenant: (id?: string) => createTenant(listener.url, id),
    close: () => (closing ??= close()),
  };
}

/** One node for the enclosing file or suite. The result is filled in before its first test. */
export function useService(settings?: Record<string, string>): TestService {
  const service = {} as TestService;
  beforeAll(async () => {
    Object.assign(service, await startService(settings));
    // A minute into a slow file, the node would sign every log, in the middle of whichever test is running.
    vi.spyOn(service.services.proofs.notary, 'signGrownLogs').mockResolvedValue();
  });
  afterAll(() => service.close?.());
  return service;
}
