import { withMaskedChanges } from '../catalog/changes.js';
import { isRecord, type Json } from '../catalog/json.js';
import { subjectOf } from './neighbours.js';
import { copyPayload, type PayloadLimits, unredactedCopy } from './payload-copy.js';
import { PayloadRules, ROOT } from './payload-rules.js';
import type { Redactor } from './redactor.js';

export interface CleaningOptions extends PayloadLimits {
  redactor: Redactor;
  /** The kind of resource that the payload is about. */
  resourceType?: string | null;
}

/** A copy of `data` that is plain JSON, storable and free of recognisable secrets, with its keys sorted for hashing. */
export function cleanPayload(data: unknown, options: CleaningOptions): Json {
  const subject = options.resourceType ? subjectOf(options.resourceType) : undefined;
  const rules = new PayloadRules(options.redactor);
  const cleaned = copyPayload(data, rules, subject ? { ...ROOT, subject } : ROOT, options);
  if (!rules.hasHidden || !isRecord(cleaned) || cleaned.before === undefined || cleaned.after === undefined) {
    return cleaned;
  }
  return withMaskedChanges(cleaned, unredactedCopy(data, options));
}
