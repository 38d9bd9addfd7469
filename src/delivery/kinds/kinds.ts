import { datadog } from './datadog.js';
import { email } from './email.js';
import type { Kind } from './kind.js';
import { otlp } from './otlp.js';
import { s3 } from './s3.js';
import { slack } from './slack.js';
import { splunkHec } from './splunk-hec.js';
import { syslog } from './syslog.js';
import { webhook } from './webhook.js';

export const KINDS = {
  WEBHOOK: webhook,
  SPLUNK_HEC: splunkHec,
  S3: s3,
  DATADOG: datadog,
  OTLP: otlp,
  SYSLOG: syslog,
  SLACK: slack,
  EMAIL: email,
} satisfies Record<string, Kind>;

export type KindName = keyof typeof KINDS;

export const KIND_NAMES = Object.keys(KINDS) as KindName[];

export function kindNameOf({ kind }: { kind: string }): KindName {
  const name = KIND_NAMES.find((known) => known === kind);
  if (!name) throw new Error(`This release does not know destinations of kind ${kind}.`);
  return name;
}

export function kindOf(destination: { kind: string }): Kind {
  return KINDS[kindNameOf(destination)];
}
