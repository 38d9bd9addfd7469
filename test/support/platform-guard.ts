// Fails a test in which a node of this process sent a statement that reads or changes a table of platforms' rows without
// naming the platform. Such a statement may reach other platforms' rows, and Citus must ask every shard or refuses it.

import { afterAll, afterEach, expect, inject } from 'vitest';
import { takeFaults, watchStatements } from './statement-watch.js';

watchStatements();
const check = async () => expect(await takeFaults(inject('postgres').plans), 'see across-platforms.ts').toEqual([]);
afterEach(check);
afterAll(check);
