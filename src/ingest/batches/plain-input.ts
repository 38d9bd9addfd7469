import { isRecord } from '../../catalog/json.js';

/** An input type of the API, as data that can be sent to a thread. */
export type InputShape =
  | 'any'
  | 'text'
  | { oneOf: string[] }
  | { listOf: InputShape }
  | { fields: Map<string, InputShape>; required: string[] };

/** Whether the API would take the value as it is, with nothing to convert or to refuse. */
export function isPlain(value: unknown, shape: InputShape | undefined): boolean {
  if (shape === undefined) return false;
  if (shape === 'any') return true;
  if (shape === 'text') return typeof value === 'string';
  if ('oneOf' in shape) return shape.oneOf.includes(value as string);
  if ('listOf' in shape) return Array.isArray(value) && value.every((item) => isPlain(item, shape.listOf));
  if (!isRecord(value) || shape.required.some((name) => value[name] == null)) return false;
  for (const name in value) {
    const field = shape.fields.get(name);
    if (!(value[name] === null ? field : isPlain(value[name], field))) return false;
  }
  return true;
}
