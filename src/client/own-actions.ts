import type { ApplicationEventName } from '../catalog/actions.js';
import type { EventFields, EventInput } from '../catalog/event-input.js';
import { isRecord } from '../catalog/json.js';
import { quote } from '../foundation/errors.js';
import { AuditlineClientError } from './client-error.js';
import type { InputOf, StandardSchema } from './standard-schema.js';

/** The payload schema of each action. */
export type Schemas = Record<string, StandardSchema>;

export type Actions<Own extends Schemas = Schemas> = {
  readonly [Action in keyof Own]: {
    /** Only checks. The payload is stored as it was given, without the schema's defaults and transforms. */
    schema: Own[Action];
    /** Words the event as one sentence. */
    summary(data: InputOf<Own[Action]>, event: Omit<EventFields, 'status'> & { status: Status }): string;
  };
};

type Status = NonNullable<EventFields['status']>;

/** An application's own actions, and the catalogue's. */
export type ActionOf<Own extends Schemas> = (keyof Own & string) | ApplicationEventName;

/** Pairs an action with its payload. An application's own action wins over the catalogue's. */
export type ActionContent<Own extends Schemas, Action extends string> = { action: Action } & (Action extends keyof Own
  ? undefined extends InputOf<Own[Action]>
    ? { action: Action; data?: InputOf<Own[Action]> }
    : { action: Action; data: InputOf<Own[Action]> }
  : Action extends ApplicationEventName
    ? Omit<EventInput<Action>, keyof EventFields>
    : never);

/** A payload as it is read back. Any part may be missing: it may have been erased, or never have fitted its schema. */
export type StoredPayload<Schema extends StandardSchema> =
  unknown extends InputOf<Schema> ? unknown : Partial<AsJson<Exclude<InputOf<Schema>, null | undefined>>>;

type AsJson<Value> = Value extends { toJSON(): infer Json }
  ? Json
  : Value extends bigint
    ? string
    : Value extends ReadonlySet<infer Item>
      ? AsJson<Item>[]
      : Value extends ReadonlyMap<infer Key, infer Item>
        ? [Key] extends [string]
          ? Record<string, AsJson<Item>>
          : [AsJson<Key>, AsJson<Item>][]
        : Value extends string | number | boolean
          ? Value
          : Value extends object
            ? { [Key in keyof Value]: AsJson<Value[Key]> }
            : Value;

/** Declares an application's actions for `createClient` or `createAuditline`. Throws if one is unusable. */
export function defineActions<Own extends Schemas>(actions: Actions<Own>): Actions<Own> {
  if (!isRecord(actions)) throw badActions(`give an object with an entry for each action, not ${quote(actions)}.`);
  for (const [action, entry] of Object.entries<Partial<Actions[string]> | undefined>(actions)) {
    const standard = entry?.schema?.['~standard'];
    if (standard?.version !== 1 || typeof standard.validate !== 'function') {
      throw badActions(`${quote(action)} needs a schema that follows Standard Schema, as Zod's do from 3.24 on.`);
    }
    if (typeof entry?.summary !== 'function') throw badActions(`${quote(action)} needs a summary function.`);
  }
  return actions;
}

function badActions(problem: string): AuditlineClientError {
  return new AuditlineClientError('BAD_USER_INPUT', `actions: ${problem}`);
}
