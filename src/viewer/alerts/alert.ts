import { isRecord } from '../../catalog/json.js';
import { asNumber, asText, at } from '../../catalog/payload-values.js';

/** Reads an alert's payload. Any part may be missing, since erasure removes it and an import may bring anything. */
export function alertOf(data: unknown) {
  const [group, ids, trigger] = ['group', 'eventIds', 'trigger'].map((key) => at(data, key));
  const email = asText(at(trigger, 'userEmail'));
  const values = Object.entries(isRecord(group) ? group : {}).filter(([, value]) => value !== null);
  return {
    severity: asText(at(data, 'severity')),
    count: asNumber(at(data, 'count')),
    from: asText(at(data, 'from')),
    to: asText(at(data, 'to')),
    /** Whom or what the rule counted, by field. */
    group: values.map(([field, value]) => ({
      field,
      text: (field === 'user' && email) || (asText(value) ?? JSON.stringify(value)),
    })),
    eventIds: Array.isArray(ids) ? ids.flatMap((id) => asText(id) ?? []) : [],
  };
}
