import type { Kind } from './kind.js';
import { splunkHec } from './splunk-hec.js';
import { webhook } from './webhook.js';

export const KINDS = { WEBHOOK: webhook, SPLUNK_HEC: splunkHec } satisfies Record<string, Kind>;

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
