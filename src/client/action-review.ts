import { quote } from '../foundation/errors.js';
import { AuditlineClientError, reasonOf } from './client-error.js';
import { type Actions, defineActions } from './own-actions.js';
import type { Issue, Verdict } from './standard-schema.js';

type Summary = string | undefined;

/** Checks an event against its action and gives its summary, as a promise if the schema is asynchronous. Never fails. */
export type Review = (event: object) => Summary | Promise<Summary>;

type Fields = Record<string, unknown>;
type Complain = (problem: string, cause: unknown) => undefined;

/** Later events wait behind one that is being checked. */
const CHECK_MS = 1000;
const NAMED_PATHS = 5;

export function createReview(
  actions: Actions | undefined,
  onInvalid: (error: AuditlineClientError, event: object) => void,
): Review {
  const byName = new Map<unknown, Actions[string]>(Object.entries(defineActions(actions ?? {})));
  return (event) => {
    const fields = event as Fields;
    const { action, summary: given } = fields;
    const definition = byName.get(action);
    if (!definition) return undefined;
    const complain: Complain = (problem, cause) => {
      const message = `${quote(action)}: ${problem}. The event is recorded all the same.`;
      onInvalid(new AuditlineClientError('BAD_USER_INPUT', message, { cause }), event);
    };
    const data = fields.data ?? fields.metadata;
    // Worded before the verdict, since the caller may change its objects while an asynchronous schema runs.
    const worded = given ? () => undefined : word(definition, data, fields, complain);
    // A sentence made from a wrong payload would say "paid undefined", for good.
    const conclude = ({ issues }: Verdict) =>
      issues ? complain(`the payload does not fit its schema at ${pathsOf(issues)}`, issues) : worded();
    const failed = (cause: unknown) => complain(`the schema threw (${reasonOf(cause)})`, cause);
    try {
      const verdict = definition.schema['~standard'].validate(data);
      if (!('then' in verdict)) return conclude(verdict);
      return new Promise((resolve) => {
        const late = () => resolve(complain(`the schema gave no verdict within ${CHECK_MS} ms`, undefined));
        const timer = setTimeout(late, CHECK_MS);
        void Promise.resolve(verdict)
          .then(conclude)
          .catch(failed)
          .then(resolve)
          .then(() => clearTimeout(timer));
      });
    } catch (cause) {
      return failed(cause);
    }
  };
}

/** Puts the result of a review on an event. Gives a promise if that is yet to happen. */
export function withSummary(event: { summary?: unknown }, summary: ReturnType<Review>): Promise<void> | undefined {
  if (summary instanceof Promise) return summary.then((text) => withSummary(event, text));
  if (summary) event.summary = summary;
  return undefined;
}

/** Runs the summary function now. Its fault is told only if the result is asked for, since a wrong payload explains it. */
function word(definition: Actions[string], data: unknown, fields: Fields, complain: Complain): () => Summary {
  try {
    const status = String(fields.status || 'SUCCESS').toUpperCase();
    const summary: unknown = definition.summary(data, { ...fields, status } as Parameters<
      typeof definition.summary
    >[1]);
    if (typeof summary === 'string') return () => summary || undefined;
    // An async function's rejection must not end the process.
    Promise.resolve(summary).catch(() => {});
    return () => complain('the summary function must return text at once', summary);
  } catch (cause) {
    return () => complain(`the summary function threw (${reasonOf(cause)})`, cause);
  }
}

/** Without the issues' messages, in which some libraries quote the value, secret or not. */
function pathsOf(issues: readonly Issue[]): string {
  const paths = Array.from(issues.slice(0, NAMED_PATHS), ({ path = [] }) =>
    quote(['data', ...Array.from(path, (step) => String(typeof step === 'object' ? step.key : step))].join('.')),
  );
  return [...new Set(paths)].join(', ') + (issues.length > NAMED_PATHS ? ' and more' : '');
}
