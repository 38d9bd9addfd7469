import { isRecord, type Json, type JsonObject } from '../catalog/json.js';
import { plainForm } from '../catalog/plain-form.js';
import { cleanText } from '../catalog/text.js';
import { AuditlineError } from '../foundation/errors.js';
import { sortedKeys } from '../integrity/canonical-json.js';
import { REDACTED } from './mask.js';

export interface PayloadLimits {
  maxDepth: number;
  maxBytes: number;
}

/** Decides what is stored. A place is what the rules know about a value from its surroundings; `key` is its stored key. */
export interface CopyRules<Place extends { key: string }> {
  hidesWhole(place: Place, value: unknown): boolean;
  text(value: string, place: Place): string;
  hidesNumber(value: number, place: Place): boolean;
  /** `earlier` holds the copies of the items before this one. */
  item(item: unknown, earlier: Json[], list: Place): Place;
  fields(record: Record<string, unknown>, place: Place): (key: string) => Place;
}

/** A copy of `data` that is plain JSON and storable, with its keys sorted for hashing. */
export function copyPayload<Place extends { key: string }>(
  data: unknown,
  rules: CopyRules<Place>,
  root: Place,
  limits: PayloadLimits,
): Json {
  return new PayloadCopy(rules, limits).value(data, root, 0) ?? null;
}

const VERBATIM: CopyRules<{ key: string }> = {
  hidesWhole: () => false,
  text: (value) => value,
  hidesNumber: () => false,
  item: (_item, _earlier, list) => list,
  fields: () => (key) => ({ key: cleanText(key) }),
};

/** A copy that still has its secrets, or undefined past a limit, which a payload may meet once they are gone. */
export function unredactedCopy(data: unknown, limits: PayloadLimits): Json | undefined {
  try {
    return copyPayload(data, VERBATIM, { key: '' }, limits);
  } catch (error) {
    if (error instanceof AuditlineError) return undefined;
    throw error;
  }
}

class PayloadCopy<Place extends { key: string }> {
  /** Never more than the input's size as JSON, so it can stop an oversized payload early but not a permitted one. */
  private bytes = 0;

  constructor(
    private readonly rules: CopyRules<Place>,
    private readonly limits: PayloadLimits,
  ) {}

  /** Undefined for what JSON leaves out. */
  value(input: unknown, place: Place, depth: number): Json | undefined {
    const value = typeof input === 'object' && input !== null ? plainForm(input) : input;
    if (value === undefined || typeof value === 'function' || typeof value === 'symbol') return undefined;
    this.count(typeof value === 'string' ? value.length + 2 : 1);

    // Whether a secret was set is evidence, and a boolean or null says no more than that.
    if (value === null || typeof value === 'boolean') return value;
    if (this.rules.hidesWhole(place, value)) return REDACTED;
    if (typeof value === 'string') return this.rules.text(cleanText(value), place);
    if (typeof value === 'number' && Number.isFinite(value)) {
      return this.rules.hidesNumber(value, place) ? REDACTED : value || 0;
    }
    if (typeof value !== 'object') return this.rules.text(String(value), place);

    if (depth >= this.limits.maxDepth) {
      const problem = `is nested more than ${this.limits.maxDepth} levels deep, or contains itself`;
      throw limitExceeded(`${problem}. Flatten it or raise AUDITLINE_MAX_EVENT_DEPTH.`);
    }
    if (Array.isArray(value)) return this.list(value, place, depth + 1);
    return isRecord(value) ? this.record(value, place, depth + 1) : undefined;
  }

  private list(items: unknown[], place: Place, depth: number): Json[] {
    const copy: Json[] = [];
    for (let index = 0; index < items.length; index++) {
      const item = items[index];
      if (index > 0) this.count(1);
      copy.push(this.value(item, this.rules.item(item, copy, place), depth) ?? null);
    }
    return copy;
  }

  private record(record: Record<string, unknown>, place: Place, depth: number): JsonObject {
    const placeOf = this.rules.fields(record, place);
    const copy: JsonObject = {};
    let collisions = 1;
    for (const key of sortedKeys(record)) {
      const field = placeOf(key);
      const value = this.value(record[key], field, depth);
      if (value === undefined) continue;
      this.count(key.length + 3);

      let name = field.key;
      while (name !== key && (Object.hasOwn(record, name) || Object.hasOwn(copy, name))) {
        name = `${field.key} (${++collisions})`;
      }
      // Assigning to __proto__ would set the prototype and lose the data.
      if (name === '__proto__') Object.defineProperty(copy, name, { value, ...ORDINARY_PROPERTY });
      else copy[name] = value;
    }
    return copy;
  }

  private count(bytes: number): void {
    this.bytes += bytes;
    if (this.bytes > this.limits.maxBytes) {
      throw limitExceeded(
        `is larger than ${this.limits.maxBytes} bytes. Send less or raise AUDITLINE_MAX_EVENT_BYTES.`,
      );
    }
  }
}

const ORDINARY_PROPERTY = { enumerable: true, writable: true, configurable: true };

function limitExceeded(problem: string): AuditlineError {
  return new AuditlineError('LIMIT_EXCEEDED', `data ${problem}`);
}
