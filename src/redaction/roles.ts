import { anyOf, NOT_LETTERS, wordsOf } from './format-1/keys.js';

/**
 * Keys that take their meaning from the record around them:
 * - `value` and `content` hold the thing itself, and `side` one side of a change to it.
 * - `answer` holds it only beside a label.
 * - `wrapper` holds more about the same thing.
 */
export type Role = 'value' | 'content' | 'side' | 'answer' | 'wrapper';

/**
 * What the text under a key says about those keys:
 * - `kind`: what the record is. `mark`: whether it is secret.
 * - `field`: which field of a record they hold. `label`: which setting, header or the like.
 * - `hint`: perhaps the same, since the key is unknown.
 */
export type Naming = 'kind' | 'mark' | 'field' | 'label' | 'hint' | 'nothing';

const SIDES = anyOf('old new prev previous prior current original orig default before after from to');
const STATES = anyOf(`${SIDES} updated changed modified`);
const FIELDS = anyOf('field column col property prop attribute attr');
const SETTINGS = anyOf('header setting config configuration parameter param variable var option question');

const ROLES: [Role, RegExp][] = [
  ['side', new RegExp(`^_(?:${SIDES}|${STATES}_?(?:values|data|state|image)|props|lhs|rhs|was|now)$`)],
  ['value', new RegExp(`values?$|^_v$|_val$|_val(?:ues?)?_?(?:${STATES}|string|str|text|json|raw)$`)],
  ['value', new RegExp(`^_${STATES}_?(?:val|string|text)$`)],
  ['content', /^_(?:(?:string|binary)?_?data|contents?|payload|plain_?text)$/],
  ['answer', new RegExp(`^_(?:text|answer|input|(?:${FIELDS}|${SETTINGS})_?(?:data|text|content))$`)],
  ['wrapper', /^_(?:items?|spec|versions?|diff|change|attributes|properties|fields|record|details)$|changes$/],
  ['wrapper', /^_(?:request|response)(?:_object)?$/],
];

/** These say what happened, how, or to whom. `eventName: "ResetPassword"` labels no value. */
const CIRCUMSTANCES = anyOf(`
  event action activity operation method template message msg description reason error status source category user
  actor host file service grant auth unit metric url resource project flow`);
const TYPED = anyOf('resource entity object item target auditable model table');

const NAMINGS: [Naming, RegExp][] = [
  ['kind', new RegExp(`^_(?:kind|type|resource|entity|model|table|${TYPED}_?(?:type|kind|name))$`)],
  ['mark', /^_(?:is_?)?(?:secret|secured?|sensitive|masked)$/],
  ['field', new RegExp(`(?:_${FIELDS}|field|column|property|attribute)(?:_?(?:name|key|id|path))?s?$`)],
  ['label', new RegExp(`${SETTINGS}(?:_?(?:name|key|id))?$`)],
  ['nothing', new RegExp(`^_${CIRCUMSTANCES}|_(?:type|method|factor|mode|provider|reason)$`)],
  ['label', /(?:name|key|label|path)$|^_(?:names|keys)$/],
];

export function roleOf(key: string): Role | undefined {
  const words = wordsOf(key, NOT_LETTERS);
  return ROLES.find(([, pattern]) => pattern.test(words))?.[0];
}

export function namingOf(key: string): Naming {
  const role = roleOf(key);
  if (role === 'value' || role === 'side' || role === 'content') return 'nothing';
  const words = wordsOf(key, NOT_LETTERS);
  return NAMINGS.find(([, pattern]) => pattern.test(words))?.[0] ?? 'hint';
}
