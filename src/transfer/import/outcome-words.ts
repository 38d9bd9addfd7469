import type { EventStatus } from '../../catalog/status.js';

const wordsOf = (list: string) => new RegExp(` (?:${list.replace(/\s+/g, '|')}) `);

const FAILED = wordsOf(`fail\\w* err errors? errored exception fatal fault unsuccessful denied deny reject\\w* refused
  declined blocked block forbidden unauthori[sz]ed unauthenticated disallowed invalid incorrect wrong bad timeout
  timed.out abort\\w* cancell?ed abandoned crashed locked ko nok partial\\w*`);
const PENDING = wordsOf(
  'pending start(ed)? queued waiting in.?progress processing deferred scheduled challenge unanswered',
);
const SUCCEEDED = wordsOf(
  'success\\w* succeed\\w* ok okay allow allowed permit permitted granted accept(ed)? approved pass passed done completed?',
);
const NEGATED = wordsOf('not no non never without');

/** What a word or a short phrase says of an outcome, such as "failed", "AccessDenied" or "not allowed". */
export function statusOfWords(text: string): EventStatus | undefined {
  const words = ` ${text
    .slice(0, 200)
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .toLowerCase()
    .replace(/[^a-z]+/g, ' ')} `;
  if (/^ +(no|without) errors? +$/.test(words)) return 'SUCCESS';
  if (FAILED.test(words)) return 'FAILURE';
  if (SUCCEEDED.test(words) && NEGATED.test(words)) return 'FAILURE';
  if (PENDING.test(words)) return 'PENDING';
  return SUCCEEDED.test(words) ? 'SUCCESS' : undefined;
}

export function flagOf(text: string): boolean | undefined {
  if (/^(true|t|yes|y|1|1\.0|wahr|vrai)$/i.test(text)) return true;
  return /^(false|f|no|n|0|0\.0|falsch|faux)$/i.test(text) ? false : undefined;
}
