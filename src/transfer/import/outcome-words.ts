import type { EventStatus } from '../../catalog/status.js';

const wordsOf = (list: string) => new RegExp(` (?:${list.replace(/\s+/g, '|')}) `);

const FAILED = wordsOf(`fail\\w* err errors? errored exception fatal fault unsuccessful denied deny reject\\w* refused
  declined blocked block forbidden unauthori[sz]ed unauthenticated disallowed invalid incorrect wrong bad timeout
  timed.out abort\\w* cancell?ed abandoned crashed locked ko nok partial\\w*
  not.found not.authori[sz]ed not.authenticated unavailable unreachable throttled rate.limit(ed)? bounced undeliverable`);
const PENDING = wordsOf(
  'pending start(ed)? queued waiting running retrying in.?progress processing deferred scheduled challenge unanswered',
);
const SUCCEEDED = wordsOf(
  'success\\w* succeed\\w* ok okay allow allowed permit permitted granted accept(ed)? approved pass passed done completed?',
);
const NEGATED = wordsOf('not no non never without');

/** "0 errors", "without errors", "not blocked", "failed: 0". */
const NO_FAILURE = new RegExp(` (?:0|no|not|without)${FAILED.source.trimEnd()}(?= )|${FAILED.source}0(?= $)`, 'g');
const LONGEST_PHRASE = 4;

/** What a word or a short phrase says of an outcome, such as "failed", "AccessDenied" or "not allowed". */
export function statusOfWords(text: string): EventStatus | undefined {
  const all = ` ${text
    .slice(0, 200)
    .replace(/([a-z])([A-Z\d])/g, '$1 $2')
    .replace(/(\d)([A-Za-z])/g, '$1 $2')
    .toLowerCase()
    .replace(/[^a-z\d]+/g, ' ')
    .trim()} `;
  const rest = all.replace(NO_FAILURE, '');
  if (rest === ' ' && all.trim() !== '') return 'SUCCESS';
  // A sentence gives its verdict at its start or its end. In between, as in "reset the count of failed logins", is its topic.
  const list = rest.trim().split(' ');
  const words = list.length > LONGEST_PHRASE ? ` ${list.slice(0, 3).join(' ')} . ${list.at(-1)} ` : rest;
  if (FAILED.test(words)) return 'FAILURE';
  if (SUCCEEDED.test(words) && NEGATED.test(rest)) return 'FAILURE';
  if (SUCCEEDED.test(words) && FAILED.test(rest)) return undefined;
  if (PENDING.test(words)) return 'PENDING';
  return SUCCEEDED.test(words) ? 'SUCCESS' : undefined;
}

export function flagOf(text: string): boolean | undefined {
  if (/^(true|t|yes|y|1|1\.0|wahr|vrai)$/i.test(text)) return true;
  return /^(false|f|no|n|0|0\.0|falsch|faux)$/i.test(text) ? false : undefined;
}
