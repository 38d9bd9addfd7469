import { ALERT_ACTION } from '../catalog/actions.js';
import { badInput } from '../foundation/errors.js';
import type { Destination } from '../generated/prisma/client.js';
import type { FilterInput } from '../log/filters/filter.js';
import { guardFilter, type SavedFilterJson, saveFilter } from '../log/filters/saved-filter.js';
import type { Kind } from './kinds/kind.js';

export const OPTIONS = ['batchSize', 'intervalSeconds', 'checkpoints', 'certificateSha256'] as const;

/** With its label and any spacing. Stripping those from megabytes takes seconds. */
const MAX_PIN_LENGTH = 1000;

export type Options = Pick<Destination, (typeof OPTIONS)[number]>;
/** Undefined leaves an option as it is, and null returns it to its default. */
export type OptionsInput = { [Name in keyof Options]?: Options[Name] | null };

/** An option that would have no effect is refused rather than ignored. */
export function checkOptions(input: OptionsInput, kind: Kind, url: string, before?: Options): Options {
  const given = <Name extends keyof Options>(name: Name) => (input[name] === undefined ? before?.[name] : input[name]);
  const checkpoints = given('checkpoints') ?? kind.isCopy ?? false;
  if (checkpoints && kind.forPeople) throw badInput('checkpoints: this kind of destination is not a stream.');
  return {
    batchSize: checkCount(given('batchSize'), 'batchSize', kind.maxBatchSize),
    intervalSeconds: checkCount(given('intervalSeconds'), 'intervalSeconds', kind.interval?.maxSeconds),
    checkpoints,
    certificateSha256: checkPin(given('certificateSha256'), url),
  };
}

function checkCount(value: number | null | undefined, field: string, max: number | undefined): number | null {
  if (value == null) return null;
  if (max === undefined) throw badInput(`${field} does not apply to this kind of destination.`);
  if (value < 1 || value > max) throw badInput(`${field} must be from 1 to ${max} for this kind of destination.`);
  return value;
}

/** Takes it as openssl and browsers show it, and returns it as Node does. */
function checkPin(text: string | null | undefined, url: string): string | null {
  if (!text?.trim()) return null;
  const digits = text
    .slice(0, MAX_PIN_LENGTH)
    .replace(/^\s*sha-?256( fingerprint)?\s*[=:]|[\s:]/gi, '')
    .toUpperCase();
  if (text.length > MAX_PIN_LENGTH || !/^[0-9A-F]{64}$/.test(digits)) {
    throw badInput('certificateSha256 must be the 64 hexadecimal digits of "openssl x509 -fingerprint -sha256".');
  }
  if (!/^(https|tls):/.test(url)) throw badInput('certificateSha256 needs an https:// or tls:// url.');
  return digits.replace(/..(?!$)/g, '$&:');
}

export function filterFor(kind: Kind, input: FilterInput | null | undefined): SavedFilterJson {
  const filter = guardFilter(saveFilter(input));
  return kind.forPeople && Object.keys(filter).length === 0 ? { action: [ALERT_ACTION] } : filter;
}

/** Those that are set, for the event that records a change. */
export function chosenOptions(options: Options): Partial<Options> {
  return Object.fromEntries(OPTIONS.filter((name) => options[name]).map((name) => [name, options[name]]));
}
