// Redaction as format version 1 did it. It stores nothing, and only recognises what that version stored: the ids of
// imported rows, and events that are sent again. So nothing in this folder may change its results.
import { isRecord, type Json, type JsonObject } from '../../catalog/json.js';
import { plainForm } from '../../catalog/plain-form.js';
import { cleanText } from '../../catalog/text.js';
import { AuditlineError } from '../../foundation/errors.js';
import { sortedKeys } from '../../integrity/canonical-json.js';
import { revealsNothing } from './assignments.js';
import { REDACTED } from './formats.js';
import type { Secrecy } from './keys.js';
import type { Redactor } from './redactor.js';

export interface CleaningOptions {
  redactor: Redactor;
  maxDepth: number;
  maxBytes: number;
}

/** A copy of `data` that is plain JSON, storable and free of recognisable secrets, with its keys sorted for hashing. */
export function cleanPayload(data: unknown, options: CleaningOptions): Json {
  return new PayloadCopy(options).value(data, '', 'plain', 0) ?? null;
}

class PayloadCopy {
  /** Never more than the input's size as JSON, so it can stop an oversized payload early but not a permitted one. */
  private bytes = 0;

  constructor(private readonly options: CleaningOptions) {}

  /** Undefined for what JSON leaves out. `key` is the nearest key above the value. */
  value(input: unknown, key: string, secrecy: Secrecy, depth: number): Json | undefined {
    const value = typeof input === 'object' && input !== null ? plainForm(input) : input;
    if (value === undefined || typeof value === 'function' || typeof value === 'symbol') return undefined;
    this.count(typeof value === 'string' ? value.length + 2 : 1);

    // Whether a secret was set is evidence, and a boolean or null says no more than that.
    if (value === null || typeof value === 'boolean') return value;
    if (secrecy === 'opaque') return REDACTED;
    if (typeof value === 'string') return this.text(value, secrecy);
    if (typeof value !== 'object') return secrecy === 'secret' ? REDACTED : this.number(value, secrecy);

    if (depth >= this.options.maxDepth) {
      const problem = `is nested more than ${this.options.maxDepth} levels deep, or contains itself`;
      throw limitExceeded(`${problem}. Flatten it or raise AUDITLINE_MAX_EVENT_DEPTH.`);
    }
    if (Array.isArray(value)) return this.list(value, key, secrecy, depth + 1, key === 'rawHeaders');
    return isRecord(value) ? this.record(value, key, secrecy, depth + 1) : undefined;
  }

  private text(value: string, secrecy: Secrecy): string {
    return secrecy === 'plain' || revealsNothing(value) ? this.options.redactor.text(cleanText(value)) : REDACTED;
  }

  private number(value: unknown, secrecy: Secrecy): Json {
    if (typeof value !== 'number' || !Number.isFinite(value)) return this.text(String(value), secrecy);
    return value === 0 ? 0 : value;
  }

  /** `alternates` marks a list of names and values: Node's raw headers, or one `[name, value]` entry of a list. */
  private list(items: unknown[], key: string, secrecy: Secrecy, depth: number, alternates: boolean): Json[] {
    const copy: Json[] = [];
    for (let index = 0; index < items.length; index++) {
      const item = items[index];
      const name = alternates && index % 2 === 1 ? copy[index - 1] : undefined;
      const own = typeof name === 'string' ? stricter(this.options.redactor.key(name).secrecy, secrecy) : secrecy;
      const isEntry = own !== 'opaque' && Array.isArray(item) && item.length === 2 && depth < this.options.maxDepth;
      if (index > 0) this.count(1);
      copy.push(isEntry ? this.list(item, key, own, depth + 1, true) : (this.value(item, key, own, depth) ?? null));
    }
    return copy;
  }

  private record(record: Record<string, unknown>, recordKey: string, secrecy: Secrecy, depth: number): JsonObject {
    const { redactor } = this.options;
    const copy: JsonObject = {};
    let collisions = 1;
    let carried: Secrecy | undefined;
    for (const key of sortedKeys(record)) {
      const verdict = redactor.key(cleanText(key));
      if (verdict.isCarrier) carried ??= redactor.carried(record, recordKey);
      const own = verdict.isCarrier && carried ? stricter(carried, verdict.secrecy) : verdict.secrecy;
      const inherited = own === 'descriptive' ? 'plain' : stricter(own, secrecy);
      const value = this.value(record[key], verdict.name, inherited, depth);
      if (value === undefined) continue;
      this.count(key.length + 3);

      let name = verdict.name;
      while (name !== key && (Object.hasOwn(record, name) || Object.hasOwn(copy, name))) {
        name = `${verdict.name} (${++collisions})`;
      }
      // Assigning to __proto__ would set the prototype and lose the data.
      if (name === '__proto__') Object.defineProperty(copy, name, { value, ...ORDINARY_PROPERTY });
      else copy[name] = value;
    }
    return copy;
  }

  private count(bytes: number): void {
    this.bytes += bytes;
    if (this.bytes > this.options.maxBytes) {
      throw limitExceeded(
        `is larger than ${this.options.maxBytes} bytes. Send less or raise AUDITLINE_MAX_EVENT_BYTES.`,
      );
    }
  }
}

const ORDINARY_PROPERTY = { enumerable: true, writable: true, configurable: true };
const STRICTNESS: Record<Secrecy, number> = { descriptive: 0, plain: 1, suspect: 2, secret: 3, opaque: 4 };

function stricter(first: Secrecy, second: Secrecy): Secrecy {
  return STRICTNESS[first] > STRICTNESS[second] ? first : second;
}

function limitExceeded(problem: string): AuditlineError {
  return new AuditlineError('LIMIT_EXCEEDED', `data ${problem}`);
}
