import { type CataloguedAction, entries } from './entries.js';

type UpperSnake<Action extends string> = Action extends `${infer Head}.${infer Rest}`
  ? `${Uppercase<Head>}_${UpperSnake<Rest>}`
  : Uppercase<Action>;

type ActionsByName = { readonly [Action in CataloguedAction as UpperSnake<Action>]: Action };

// The compiler cannot follow a change of case at run time, hence the two casts.
const names = new Map(
  Object.keys(entries).map((action) => [action, action.toUpperCase().replaceAll('.', '_') as keyof ActionsByName]),
);

/** Every catalogued action by its name: `FLOW_CREATED` is `'flow.created'`. */
export const ApplicationEventName = Object.fromEntries(
  Array.from(names, ([action, name]) => [name, action]),
) as ActionsByName;

export type ApplicationEventName = CataloguedAction;

export function eventNameOf(action: string): keyof typeof ApplicationEventName | null {
  return names.get(action) ?? null;
}

/** Recorded by the service when a rule fires. */
export const ALERT_ACTION = 'auditline.alert.raised';
