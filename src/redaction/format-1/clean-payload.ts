// Redaction as format version 1 did it, which recognises what that version stored: the ids of imported rows, and events
// that are sent again. So nothing in this folder may change its results. The current rules build on its patterns.
import type { Json } from '../../catalog/json.js';
import { cleanText } from '../../catalog/text.js';
import { REDACTED } from '../mask.js';
import { type CopyRules, copyPayload, type PayloadLimits } from '../payload-copy.js';
import { revealsNothing } from './assignments.js';
import type { Secrecy } from './keys.js';
import type { Redactor } from './redactor.js';

interface Place {
  key: string;
  secrecy: Secrecy;
  /** Marks a list of names and values: Node's raw headers, or one `[name, value]` entry of a list. */
  alternates: boolean;
}

export function cleanPayload(data: unknown, options: PayloadLimits & { redactor: Redactor }): Json {
  return copyPayload(data, rulesOf(options.redactor), { key: '', secrecy: 'plain', alternates: false }, options);
}

function rulesOf(redactor: Redactor): CopyRules<Place> {
  return {
    hidesWhole: ({ secrecy }) => secrecy === 'opaque',
    text: (value, { secrecy }) => (secrecy === 'plain' || revealsNothing(value) ? redactor.text(value) : REDACTED),
    hidesNumber: (_value, { secrecy }) => secrecy === 'secret',
    item(item, earlier, { key, secrecy, alternates }) {
      const name = alternates && earlier.length % 2 === 1 ? earlier.at(-1) : undefined;
      return {
        key,
        secrecy: typeof name === 'string' ? stricter(redactor.key(name).secrecy, secrecy) : secrecy,
        alternates: key === 'rawHeaders' || (Array.isArray(item) && item.length === 2),
      };
    },
    fields(record, place) {
      let carried: Secrecy | undefined;
      return (key) => {
        const verdict = redactor.key(cleanText(key));
        if (verdict.isCarrier) carried ??= redactor.carried(record, place.key);
        const own = verdict.isCarrier && carried ? stricter(carried, verdict.secrecy) : verdict.secrecy;
        const secrecy = own === 'descriptive' ? 'plain' : stricter(own, place.secrecy);
        return { key: verdict.name, secrecy, alternates: verdict.name === 'rawHeaders' };
      };
    },
  };
}

const STRICTNESS: Record<Secrecy, number> = { descriptive: 0, plain: 1, suspect: 2, secret: 3, opaque: 4 };

function stricter(first: Secrecy, second: Secrecy): Secrecy {
  return STRICTNESS[first] > STRICTNESS[second] ? first : second;
}
