import { flowUpdate } from './flow-operations.js';
import { asNumber, at } from './payload-values.js';
import { type Shape, shapes } from './shapes.js';
import { label, prefixed, quoted, type Subject, type Verb, type Wording } from './wording.js';

interface Entry {
  shape: Shape;
  wording: Wording;
}

function plain(verb: Verb): Wording {
  return ({ phrase }) => [verb, phrase];
}

function run({ id, name }: Subject, data: unknown): string {
  const flow = quoted(name) ?? label(at(at(data, 'flowRun'), 'flowId'));
  return `${prefixed('run', id) ?? 'a run'} of ${prefixed('flow', flow) ?? 'a flow'}`;
}

function ofRun(verb: Verb): Wording {
  return (subject, data) => [verb, run(subject, data)];
}

const runFinish: Wording = (subject, data) => [
  'finish',
  run(subject, data),
  prefixed('with status', label(at(at(data, 'flowRun'), 'status'))),
];

const person = ({ id, name }: Subject) => name ?? prefixed('user', id);

const signUp: Wording = (user, data) => {
  const source = label(at(data, 'source'));
  return ['sign up', prefixed('as', person(user)), source && `(${source})`];
};

function ofAccount(verb: Verb, thing: string): Wording {
  return (user) => [verb, `the ${thing} of`, person(user) ?? 'a user'];
}

const projectReplacement: Wording = ({ phrase }, data) => {
  const failures = asNumber(at(data, 'failedCount'));
  const outcome = prefixed('with outcome', label(at(data, 'outcome')));
  return ['replace', 'the contents of', phrase, outcome, failures ? `(${failures} failed)` : null];
};

/** The catalogue. The enum, the input types, the union member, the resource and the summary all follow from a line. */
export const entries = {
  'flow.created': { shape: shapes.flowCreated, wording: plain('create') },
  'flow.deleted': { shape: shapes.flowDeleted, wording: plain('delete') },
  'flow.updated': { shape: shapes.flowUpdated, wording: flowUpdate },
  'flow.published': { shape: shapes.flowLifecycle, wording: plain('publish') },
  'flow.activated': { shape: shapes.flowLifecycle, wording: plain('activate') },
  'flow.deactivated': { shape: shapes.flowLifecycle, wording: plain('deactivate') },
  'flow.run.started': { shape: shapes.flowRun, wording: ofRun('start') },
  'flow.run.finished': { shape: shapes.flowRun, wording: runFinish },
  'flow.run.resumed': { shape: shapes.flowRun, wording: ofRun('resume') },
  'flow.run.retried': { shape: shapes.flowRun, wording: ofRun('retry') },
  'folder.created': { shape: shapes.folder, wording: plain('create') },
  'folder.updated': { shape: shapes.folder, wording: plain('update') },
  'folder.deleted': { shape: shapes.folder, wording: plain('delete') },
  'connection.upserted': { shape: shapes.connection, wording: plain('save') },
  'connection.deleted': { shape: shapes.connection, wording: plain('delete') },
  'variable.upserted': { shape: shapes.variable, wording: plain('save') },
  'variable.deleted': { shape: shapes.variable, wording: plain('delete') },
  'variable.value.revealed': { shape: shapes.variable, wording: ({ phrase }) => ['reveal', 'the value of', phrase] },
  'user.signed.up': { shape: shapes.signUp, wording: signUp },
  'user.signed.in': { shape: shapes.authentication, wording: (user) => ['sign in', prefixed('as', person(user))] },
  'user.password.reset': { shape: shapes.authentication, wording: ofAccount('reset', 'password') },
  'user.email.verified': { shape: shapes.authentication, wording: ofAccount('verify', 'email address') },
  'signing.key.created': { shape: shapes.signingKey, wording: plain('create') },
  'project.role.created': { shape: shapes.projectRole, wording: plain('create') },
  'project.role.updated': { shape: shapes.projectRole, wording: plain('update') },
  'project.role.deleted': { shape: shapes.projectRole, wording: plain('delete') },
  'project.release.created': { shape: shapes.projectRelease, wording: plain('create') },
  'project.replaced': { shape: shapes.projectReplaced, wording: projectReplacement },
} satisfies Record<string, Entry>;

export type CataloguedAction = keyof typeof entries;

const byAction = new Map<string, Entry>(Object.entries(entries));

export function entryOf(action: string): Entry | undefined {
  return byAction.get(action);
}
