import { type Envelope, MAX_TARGETS, type Person, type Target } from '../catalog/envelope.js';
import { isRecord } from '../catalog/json.js';
import { AuditlineError, badInput, quote } from '../foundation/errors.js';
import { type FieldReader, isGiven, NAME_LENGTH, present } from './fields.js';

export function readEnvelope(input: Readonly<Record<string, unknown>>, read: FieldReader): Envelope {
  return {
    actorType: read.id(input.actorType, 'actorType'),
    impersonator: isGiven(input.impersonator) ? readImpersonator(input.impersonator, read) : null,
    targets: isGiven(input.targets) ? readTargets(input.targets, read) : [],
    requestId: read.reference(input.requestId, 'requestId'),
  };
}

function readImpersonator(value: unknown, read: FieldReader): Person {
  const { id, email, name } = objectOf(value, 'impersonator', ['id', 'email', 'name']);
  return {
    id: present(read.id(id, 'impersonator.id'), 'impersonator.id'),
    email: read.prose(email, 'impersonator.email', NAME_LENGTH),
    name: read.prose(name, 'impersonator.name', NAME_LENGTH),
  };
}

function readTargets(value: unknown, read: FieldReader): Target[] {
  if (!Array.isArray(value)) throw badInput(`targets must be a list, not ${quote(value)}.`);
  if (value.length > MAX_TARGETS) {
    throw new AuditlineError(
      'LIMIT_EXCEEDED',
      `targets holds ${value.length} items, and an event takes ${MAX_TARGETS}. Split it into events that share a requestId.`,
    );
  }
  return Array.from(value, (item: unknown, at) => {
    const field = `targets[${at}]`;
    const { type, id, name } = objectOf(item, field, ['type', 'id', 'name']);
    return {
      type: present(read.id(type, `${field}.type`), `${field}.type`),
      id: present(read.reference(id, `${field}.id`), `${field}.id`),
      name: read.prose(name, `${field}.name`, NAME_LENGTH),
    };
  });
}

/** Another key is refused, as GraphQL refuses it, since it would otherwise be lost without a word. */
function objectOf(value: unknown, field: string, keys: string[]): Record<string, unknown> {
  if (!isRecord(value)) throw badInput(`${field} must be an object with ${keys.join(', ')}, not ${quote(value)}.`);
  const other = Object.keys(value).find((key) => !keys.includes(key) && value[key] !== undefined);
  if (other !== undefined)
    throw badInput(`${field} takes ${keys.join(', ')}, but has ${quote(other)}. Put that in data.`);
  return value;
}
