import { availableParallelism, totalmem } from 'node:os';
import { resolve } from 'node:path';
import proxyAddr from 'proxy-addr';
import { z } from 'zod';
import { StartupError } from './errors.js';

export type Environment = Readonly<Record<string, string | undefined>>;

const MIB = 1024 * 1024;

function wholeNumber(min: number, max: number) {
  const error = `must be a whole number from ${min} to ${max}`;
  return z.string().regex(/^\d+$/, error).transform(Number).pipe(z.number(error).min(min, error).max(max, error));
}

/** A third would mostly wait for PostgreSQL. In a container that was sized for one thread, any would risk its memory. */
function usualThreads(): number {
  return (process.constrainedMemory() || totalmem()) < 1000 * MIB ? 0 : Math.min(availableParallelism() - 1, 2);
}

const limit = (fallback: number, max = 2 ** 31 - 1) => wholeNumber(1, max).default(fallback);
const list = z.string().transform((text) => text.split(/[\s,]+/).filter(Boolean));
const hostNames = list
  .transform((names) => names.map((name) => name.toLowerCase()))
  .refine((names) => names.every((name) => !/^\.|[*@/]/.test(name)), 'must list names such as example.com');
// A group's name may hold spaces.
const roles = z.string().transform((text) =>
  text
    .toLowerCase()
    .split(/\s*,\s*/)
    .filter(Boolean),
);
const secret = z.string().regex(/^\S{16,}$/, 'must be at least 16 characters, without spaces');
const postgresUrl = z.string().regex(/^postgres(ql)?:\/\//, 'must be a postgres:// or postgresql:// URL');
const retentionDays = wholeNumber(1, 36_500).optional();

function areProxies(entries: string[]): boolean {
  try {
    proxyAddr.compile(entries);
    return true;
  } catch {
    return false;
  }
}

const variables = z.object({
  PORT: wholeNumber(0, 65_535).default(4000),
  HOST: z.string().default('127.0.0.1'),
  DATABASE_URL: postgresUrl.optional(),
  DATABASE_DIRECT_URL: postgresUrl.optional(),
  DATABASE_READ_URL: postgresUrl.optional(),
  AUDITLINE_DATABASE_SCHEMA: z.string().optional(),
  AUDITLINE_DATA_DIR: z.string().default('.auditline'),
  AUDITLINE_OPERATOR_TOKEN: secret.optional(),
  AUDITLINE_JWT_SECRET: secret.optional(),
  AUDITLINE_SIGNING_KEY: secret.optional(),
  AUDITLINE_ENCRYPTION_KEY: secret.optional(),
  AUDITLINE_JWKS_URL: z.url({ protocol: /^https?$/, error: 'must be an http:// or https:// URL' }).optional(),
  AUDITLINE_JWT_ISSUER: z.string().optional(),
  AUDITLINE_JWT_AUDIENCE: z.string().optional(),
  AUDITLINE_JWT_DEFAULT_PLATFORM: z.string().optional(),
  AUDITLINE_JWT_USER_CLAIM: z.string().optional(),
  AUDITLINE_JWT_PLATFORM_CLAIM: z.string().optional(),
  AUDITLINE_JWT_ROLE_CLAIM: z.string().optional(),
  AUDITLINE_JWT_PROJECTS_CLAIM: z.string().optional(),
  AUDITLINE_JWT_ADMIN_ROLES: roles.default(['admin']),
  AUDITLINE_JWT_READER_ROLES: roles.default([]),
  AUDITLINE_PUBLIC_URL: z
    .string()
    .regex(/^https?:\/\/[^\s/?#@]+(\/[^\s?#]*)?$/, 'must be an http:// or https:// URL without a query')
    .optional(),
  AUDITLINE_FRAME_ANCESTORS: list
    .refine(
      (origins) =>
        origins.every((origin) => /^https?:\/\/(\*\.)?[a-z\d.-]+(:\d+)?\/?$/i.test(origin) && URL.canParse(origin)),
      'must list origins such as https://app.example.com or https://*.example.com',
    )
    .default([]),
  AUDITLINE_TRUSTED_PROXIES: list
    .refine(areProxies, 'must list addresses, CIDR ranges, loopback, linklocal or uniquelocal')
    .default([]),
  AUDITLINE_CORS_ORIGINS: list
    .refine(
      (origins) => origins.every((origin) => /^(\*|https?:\/\/[^/]+)$/.test(origin)),
      'must be * or a list of origins such as https://app.example.com',
    )
    .default(['*']),
  AUDITLINE_REDACT_KEYS: list.default([]),
  AUDITLINE_KEEP_KEYS: list.default([]),
  AUDITLINE_PERSON_TYPES: list.default([]),
  AUDITLINE_CHECKPOINT_DIR: z.string().optional(),
  AUDITLINE_RETENTION_DAYS: retentionDays,
  AP_AUDIT_LOG_RETENTION_DAYS: retentionDays,
  AUDITLINE_PURGE_INTERVAL_SECONDS: limit(3600, 86_400),
  AUDITLINE_ARCHIVE_DIR: z.string().optional(),
  AUDITLINE_ALLOW_PRIVATE_DESTINATIONS: z.stringbool('must be true or false').default(false),
  AUDITLINE_DELIVERY_TIMEOUT_MS: limit(15_000),
  AUDITLINE_DELIVERY_PROXY: z.url({ protocol: /^http$/, error: 'must be an http:// URL' }).optional(),
  AUDITLINE_DELIVERY_DIRECT_HOSTS: hostNames.default([]),
  AUDITLINE_SMTP_URL: z
    .url({ protocol: /^smtps?$/, hostname: /./, error: 'must be an smtp:// or smtps:// URL' })
    .optional(),
  AUDITLINE_SMTP_FROM: z.string().includes('@', 'must hold an email address').optional(),
  AUDITLINE_SMTP_DOMAINS: hostNames.default([]),
  AUDITLINE_SMTP_MAX_PER_HOUR: limit(120),
  AUDITLINE_LEASE_MS: wholeNumber(500, 600_000).default(10_000),
  AUDITLINE_LOG_LEVEL: z
    .string()
    .toLowerCase()
    .pipe(z.enum(['debug', 'info', 'warn', 'error', 'silent'], 'must be debug, info, warn, error or silent'))
    .default('info'),
  AUDITLINE_POOL_SIZE: wholeNumber(2, 1000).default(10),
  AUDITLINE_THREADS: wholeNumber(0, 64).default(usualThreads),
  AUDITLINE_MAX_EVENT_BYTES: limit(MIB, 128 * MIB),
  AUDITLINE_MAX_EVENT_DEPTH: limit(1000, 2000),
  AUDITLINE_MAX_BATCH_EVENTS: limit(1000),
  AUDITLINE_MAX_BODY_BYTES: limit(16 * MIB, 256 * MIB),
  AUDITLINE_MAX_RESPONSE_BYTES: wholeNumber(1, 2 ** 31 - 1).optional(),
  AUDITLINE_MAX_PAGE_SIZE: limit(1000),
  // Four bytes a character must still fit a B-tree entry.
  AUDITLINE_MAX_ID_LENGTH: limit(255, 512),
  AUDITLINE_MAX_QUERY_DEPTH: limit(25),
  AUDITLINE_MAX_QUERY_COST: limit(1000),
  AUDITLINE_MAX_QUERY_ALIASES: limit(30),
  AUDITLINE_MAX_QUERY_TOKENS: limit(200_000),
  AUDITLINE_STATEMENT_TIMEOUT_MS: limit(30_000, 86_400_000),
  AUDITLINE_MAX_SUBSCRIPTIONS: limit(2000),
  AUDITLINE_MAX_REQUESTS_PER_SECOND: limit(20_000),
  AUDITLINE_MAX_PENDING_EVENTS: limit(10_000),
  AUDITLINE_MAX_PENDING_BYTES: limit(64 * MIB),
});

export const SETTING_NAMES: readonly string[] = Object.keys(variables.shape);

export type Settings = ReturnType<typeof readSettings>;
export type Limits = Settings['limits'];

/** Reads and checks every setting. An empty value counts as unset. Messages never repeat a value: it may be secret. */
export function readSettings(environment: Environment) {
  const given = Object.fromEntries(SETTING_NAMES.map((name) => [name, environment[name]?.trim() || undefined]));
  const result = variables.safeParse(given);
  if (!result.success) {
    throw new StartupError(result.error.issues.map((issue) => `${String(issue.path[0])} ${issue.message}.`).join('\n'));
  }
  const env = result.data;
  if (!env.DATABASE_URL && (env.DATABASE_DIRECT_URL || env.DATABASE_READ_URL)) {
    throw new StartupError('DATABASE_DIRECT_URL and DATABASE_READ_URL need DATABASE_URL to be set too.');
  }
  if (!env.AUDITLINE_SMTP_URL !== !env.AUDITLINE_SMTP_FROM) {
    throw new StartupError('AUDITLINE_SMTP_URL and AUDITLINE_SMTP_FROM must be set together.');
  }
  return {
    port: env.PORT,
    host: env.HOST,
    databaseUrl: env.DATABASE_URL,
    databaseDirectUrl: env.DATABASE_DIRECT_URL,
    databaseReadUrl: env.DATABASE_READ_URL,
    databaseSchema: env.AUDITLINE_DATABASE_SCHEMA,
    dataDir: resolve(env.AUDITLINE_DATA_DIR),
    secrets: {
      operatorToken: env.AUDITLINE_OPERATOR_TOKEN,
      jwtSecret: env.AUDITLINE_JWT_SECRET,
      signingKey: env.AUDITLINE_SIGNING_KEY,
      encryptionKey: env.AUDITLINE_ENCRYPTION_KEY,
    },
    jwksUrl: env.AUDITLINE_JWKS_URL,
    jwtIssuer: env.AUDITLINE_JWT_ISSUER,
    jwtAudience: env.AUDITLINE_JWT_AUDIENCE,
    jwtDefaultPlatform: env.AUDITLINE_JWT_DEFAULT_PLATFORM,
    jwtClaims: {
      user: env.AUDITLINE_JWT_USER_CLAIM,
      platform: env.AUDITLINE_JWT_PLATFORM_CLAIM,
      role: env.AUDITLINE_JWT_ROLE_CLAIM,
      projects: env.AUDITLINE_JWT_PROJECTS_CLAIM,
    },
    jwtAdminRoles: env.AUDITLINE_JWT_ADMIN_ROLES,
    jwtReaderRoles: env.AUDITLINE_JWT_READER_ROLES,
    publicUrl: env.AUDITLINE_PUBLIC_URL?.replace(/\/+$/, ''),
    frameAncestors: env.AUDITLINE_FRAME_ANCESTORS.map((origin) => new URL(origin).origin),
    trustedProxies: env.AUDITLINE_TRUSTED_PROXIES,
    corsOrigins: env.AUDITLINE_CORS_ORIGINS,
    redactKeys: env.AUDITLINE_REDACT_KEYS,
    keepKeys: env.AUDITLINE_KEEP_KEYS,
    personTypes: env.AUDITLINE_PERSON_TYPES,
    checkpointDir: env.AUDITLINE_CHECKPOINT_DIR && resolve(env.AUDITLINE_CHECKPOINT_DIR),
    retentionDays: env.AUDITLINE_RETENTION_DAYS ?? env.AP_AUDIT_LOG_RETENTION_DAYS,
    purgeIntervalMs: env.AUDITLINE_PURGE_INTERVAL_SECONDS * 1000,
    archiveDir: env.AUDITLINE_ARCHIVE_DIR && resolve(env.AUDITLINE_ARCHIVE_DIR),
    allowPrivateDestinations: env.AUDITLINE_ALLOW_PRIVATE_DESTINATIONS,
    deliveryTimeoutMs: env.AUDITLINE_DELIVERY_TIMEOUT_MS,
    deliveryProxy: env.AUDITLINE_DELIVERY_PROXY,
    deliveryDirectHosts: env.AUDITLINE_DELIVERY_DIRECT_HOSTS,
    smtp: env.AUDITLINE_SMTP_URL
      ? {
          url: env.AUDITLINE_SMTP_URL,
          from: env.AUDITLINE_SMTP_FROM,
          domains: env.AUDITLINE_SMTP_DOMAINS,
          maxPerHour: env.AUDITLINE_SMTP_MAX_PER_HOUR,
        }
      : undefined,
    leaseMs: env.AUDITLINE_LEASE_MS,
    logLevel: env.AUDITLINE_LOG_LEVEL,
    poolSize: env.AUDITLINE_POOL_SIZE,
    threads: env.AUDITLINE_THREADS,
    limits: {
      eventBytes: env.AUDITLINE_MAX_EVENT_BYTES,
      eventDepth: env.AUDITLINE_MAX_EVENT_DEPTH,
      batchEvents: env.AUDITLINE_MAX_BATCH_EVENTS,
      bodyBytes: env.AUDITLINE_MAX_BODY_BYTES,
      responseBytes: env.AUDITLINE_MAX_RESPONSE_BYTES ?? Math.max(32 * MIB, 16 * env.AUDITLINE_MAX_EVENT_BYTES),
      pageSize: env.AUDITLINE_MAX_PAGE_SIZE,
      idLength: env.AUDITLINE_MAX_ID_LENGTH,
      queryDepth: env.AUDITLINE_MAX_QUERY_DEPTH,
      queryCost: env.AUDITLINE_MAX_QUERY_COST,
      queryAliases: env.AUDITLINE_MAX_QUERY_ALIASES,
      queryTokens: env.AUDITLINE_MAX_QUERY_TOKENS,
      statementMs: env.AUDITLINE_STATEMENT_TIMEOUT_MS,
      subscriptions: env.AUDITLINE_MAX_SUBSCRIPTIONS,
      requestsPerSecond: env.AUDITLINE_MAX_REQUESTS_PER_SECOND,
      pendingEvents: env.AUDITLINE_MAX_PENDING_EVENTS,
      pendingBytes: env.AUDITLINE_MAX_PENDING_BYTES,
    },
  };
}
