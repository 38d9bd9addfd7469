import { defineConfig } from 'vitest/config';
import { SlowFirst } from './test/support/slow-first.js';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/global-setup.ts',
    setupFiles: 'test/support/platform-guard.ts',
    maxWorkers: 3,
    sequence: { sequencer: SlowFirst },
    // Loading the service takes longer than most test files. Each has its own database and sockets anyway.
    isolate: false,
    // The tests start real servers, often on a busy machine. They wait on conditions, so only a failure takes this long.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    teardownTimeout: 60_000,
    expect: { poll: { timeout: 30_000 } },
    // Node loads graphql's CommonJS build for the libraries; Vite would give our code a second, ESM copy.
    alias: [{ find: /^graphql$/, replacement: 'graphql/index.js' }],
  },
});
