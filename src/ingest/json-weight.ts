/** An object or a list takes far more time and memory than its two brackets. */
const CONTAINER = 24;
const NOT_PLAIN = /[^ !#-[\]-~]/;
const REMEMBERED = 64 * 1024;

/** A large payload is weighed when it is read, held and returned. None is changed in between. */
const weights = new WeakMap<object, number>();

/** About the size of a value as JSON, with a surcharge for each object and list. It does not recurse. */
export function weigh(value: unknown): number {
  if (typeof value !== 'object' || value === null) return weighScalar(value);
  const known = weights.get(value);
  if (known) return known;
  let weight = 0;
  const pending = [value];
  for (let container = pending.pop(); container; container = pending.pop()) {
    weight += CONTAINER;
    const isList = Array.isArray(container);
    const items: unknown[] = Array.isArray(container) ? container : Object.keys(container);
    for (let item of items) {
      if (!isList) {
        weight += weighScalar(item);
        item = (container as Record<string, unknown>)[item as string];
      }
      if (typeof item === 'object' && item !== null) pending.push(item);
      else weight += weighScalar(item);
    }
  }
  if (weight > REMEMBERED) weights.set(value, weight);
  return weight;
}

/** A payload of many tiny objects takes far more than its stored size tells. So can text, once folded for searching. */
export function weighEvent({ size, data, search }: { size: number; data: unknown; search: string }): number {
  return Math.max(size, weigh(data), search.length);
}

function weighScalar(value: unknown): number {
  if (typeof value === 'string')
    return NOT_PLAIN.test(value) ? Buffer.byteLength(JSON.stringify(value)) : value.length + 3;
  return typeof value !== 'number' || (value | 0) === value ? 6 : 20;
}
