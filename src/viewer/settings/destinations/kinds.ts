import type { DestinationKind } from '../../generated/operations.js';

/** What the form asks for a kind of destination. */
interface About {
  label: string;
  example: string;
  hint?: string;
  token?: { label: string; hint: string; isOptional?: boolean };
  /** Set if events gather between sends. */
  interval?: { usual: number; max: number };
  maxBatchSize?: number;
  /** Whether it gets checkpoints unless told otherwise. Undefined if it cannot. */
  checkpoints?: boolean;
  isMail?: boolean;
  filterNote?: string;
  /** What it gets without a filter, if that is not everything. */
  unfiltered?: string;
}

const BEARER = { label: 'Token', hint: 'Optional. Sent as a bearer token.', isOptional: true };
const ALERTS_ONLY = {
  filterNote: 'Without a filter it gets the alerts. A burst becomes one digest.',
  unfiltered: 'Alerts only',
};

export const KINDS: Record<DestinationKind, About> = {
  WEBHOOK: {
    label: 'Webhook',
    example: 'https://siem.example.com/audit',
    token: BEARER,
    maxBatchSize: 500,
    checkpoints: false,
  },
  SPLUNK_HEC: {
    label: 'Splunk HEC',
    example: 'https://splunk.example.com:8088',
    token: { label: 'Token', hint: "The collector's token." },
    checkpoints: false,
  },
  DATADOG: {
    label: 'Datadog',
    example: 'https://http-intake.logs.datadoghq.com',
    hint: "Your site's log intake.",
    token: { label: 'API key', hint: 'An API key, not an application key.' },
    checkpoints: false,
  },
  OTLP: {
    label: 'OpenTelemetry',
    example: 'https://collector.example.com:4318',
    hint: 'A collector that takes OTLP over HTTP.',
    token: BEARER,
    checkpoints: false,
  },
  SYSLOG: {
    label: 'Syslog',
    example: 'tls://syslog.example.com:6514',
    hint: 'Starts with tls:// or tcp://.',
    interval: { usual: 1, max: 60 },
    checkpoints: false,
  },
  S3: {
    label: 'S3',
    example: 'https://s3.eu-west-1.amazonaws.com/BUCKET/PREFIX?region=eu-west-1',
    hint: 'The host, then the bucket and a prefix. Outside us-east-1, add ?region=REGION.',
    token: { label: 'Access key', hint: 'ACCESS_KEY_ID:SECRET, of a key that may put objects.' },
    interval: { usual: 30, max: 50 },
    checkpoints: true,
    filterNote: 'Only a copy without a filter can be verified.',
  },
  SLACK: {
    label: 'Slack',
    example: 'https://hooks.slack.com/services/…',
    hint: 'An incoming webhook. Its path is a secret, and is not shown again.',
    interval: { usual: 10, max: 3600 },
    ...ALERTS_ONLY,
  },
  EMAIL: {
    label: 'Email',
    example: 'security@example.com',
    interval: { usual: 60, max: 3600 },
    isMail: true,
    ...ALERTS_ONLY,
  },
};

export const KIND_NAMES = Object.keys(KINDS) as DestinationKind[];
