import { totalmem } from 'node:os';

/** Given on the command line, so that a new release's values reach an existing cluster. */
export function serverSettings(): Record<string, string | number> {
  const memory = Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
  const share = (fraction: number, least: number, most: number) =>
    `${Math.round(Math.min(Math.max((memory / 2 ** 20) * fraction, least), most))}MB`;

  return {
    listen_addresses: '127.0.0.1',
    unix_socket_directories: '',
    timezone: 'UTC',
    fsync: 'on',
    synchronous_commit: 'on',

    shared_buffers: share(1 / 8, 32, 1024),
    effective_cache_size: share(1 / 2, 128, 65_536),
    maintenance_work_mem: share(1 / 32, 16, 256),
    work_mem: share(1 / 512, 4, 16),
    // A container's /dev/shm is 64 MB by default, which parallel queries outgrow; this memory comes from elsewhere.
    min_dynamic_shared_memory: share(1 / 128, 8, 128),
    // Each checkpoint makes every index page be logged whole once more, so they should be rare.
    max_wal_size: '4GB',
    checkpoint_timeout: '15min',
    random_page_cost: 1.1,
    jit: 'off',
    // An append-only table needs vacuum for its visibility map, and by default waits until it has grown by a fifth.
    autovacuum_vacuum_insert_scale_factor: 0.02,
    autovacuum_analyze_scale_factor: 0.02,

    // Failed statements stay out of the log, since even the first line of an error can quote a value.
    // The client still gets the whole error. Here `log` ranks above `error`.
    log_min_messages: 'log',
    log_min_error_statement: 'panic',
    log_error_verbosity: 'terse',
    log_parameter_max_length: 0,
    log_checkpoints: 'off',
    log_timezone: 'UTC',
  };
}
