import {
  anyOf,
  classifyWords,
  DESCRIPTIVE,
  extraKeyPattern,
  NOT_LETTERS,
  NOT_LETTERS_OR_DIGITS,
  OWNER,
  wordsOf,
} from './format-1/keys.js';
import { remembered } from './remembered.js';
import { ENTRIES, NUMBERS, OWNED, PLAIN, SECRET, type Secrecy, TEXT, WHOLE, WORDS } from './secrecy.js';

/** Every built-in secret key holds one of these, so that one search clears most keys and texts. */
const STEMS = anyOf(`
  pass pw psk pin secret token cred key auth cookie code otp jwt bearer cv[cv] mnemonic phrase assertion saml link sess card`);
const MAY_BE_SECRET = new RegExp(`${STEMS}|[^ -~]`, 'i');

const endingIn = (words: string) => new RegExp(`_${anyOf(words)}$`);

/** Tokens that open nothing: places in a list, marks against repeats, a hash to search by, a tripwire, DNS records. */
const HARMLESS_TOKENS = anyOf(`
  next next_(?:forward|backward|sync) continuation pagination paging cursor skip delta sync resume starting idempotency
  client_request deduplication concurrency cancellation public_key hashed postman canary (?:domain|dns|site)_verification`);

/** Endings that name a fact about a secret. */
const FACT = endingIn(`
  identifiers? uids? guid jti accessor thumbprint policies strategy elevation attempts last_set last_(?:four|eight)
  valid_(?:from|to|until) evidence tags score version_stage stages claims? methods visibility engine creator level key_exchange key_spec complexity symbol token_generation token_use comp_auth accesskeyid ${HARMLESS_TOKENS}_?token dkim_tokens`);
/** The fact can come first too, as in `subjectFromToken`. */
const LEADING_FACT = /^_(?:subject|id|name|type|owner|issuer)_(?:from|of)_/;

/** Facts inside the record of a credential: its links, its claims, how it is classed, and the payment that it allows. */
const INNER_FACT = new RegExp(
  `^_${anyOf('self href rel sub iss aud exp iat nbf')}$|_identity_claims_|${endingIn('class interface verb verified amount currency(?:_code)?').source}`,
);

/** Facts inside `auth` or `credentials`. Inside `passwords` they say whose each one is. */
const SESSION_FACT = endingIn(`
  groups? tenant org organization namespace realm subject amr acr principal actor ip address
  user_agent factors? providers protocol level result outcome decision category resource operation mechanism`);

/** `requirePassword` and `password_authentication` hold a setting more often than a password. */
const QUESTION = new RegExp(
  `^_${anyOf('is has no allows? requires? enforce force enable disable use must should can ask skip count number')}_`,
);
/** These name a way of signing in as often as they hold a credential. */
const MECHANISM = endingIn('auth authori[sz]ation bearer jwt [ht]?otp');
const STRICT_NOUN = /pass|secret|key|code|phrase|mnemonic|card/;
const STRICT_PLURAL = /(?:word|secret|key|code|phrase)s$/;
const LAST_DIGITS = /last[_-]?[48]$/i;
const CODES = endingIn('(?:backup|mfa|otp|recovery)_?codes');

function builtInSecrecy(words: string): Secrecy {
  const kind = classifyWords(words);
  if (kind === 'opaque') return SECRET | WHOLE;
  // With a word before it, as in `WPA2-PSK`, a pre-shared key may be a way of signing in.
  if (words.endsWith('_psk')) return words === '_psk' ? SECRET : TEXT | NUMBERS;
  if (kind === 'plain' || kind === 'descriptive' || FACT.test(words) || LEADING_FACT.test(words)) return PLAIN;
  if (kind === 'secret') return MECHANISM.test(words) || QUESTION.test(words) ? TEXT | NUMBERS : SECRET;
  if (CODES.test(words)) return SECRET;
  // With any other ending, as in `secret_scanning`, the key may name a feature.
  const holdsSecret = STRICT_PLURAL.test(words) || (STRICT_NOUN.test(words) && OWNER.test(words));
  return holdsSecret && !QUESTION.test(words) ? TEXT | WORDS : TEXT;
}

export interface KeyJudge {
  /** The source of a pattern that finds, in text, a part of every secret key. */
  stems: string;
  /** Whether the operator has exempted the key. */
  isKept(key: string): boolean;
  /** What the key says about its value. */
  secrecyOf(key: string): Secrecy;
  /** What is left of an object's secrecy under this key: nothing, if it names a fact such as `id` or `scopes`. */
  inherited(key: string, around: Secrecy): Secrecy;
}

const lettersOf = (key: string) => wordsOf(key, NOT_LETTERS_OR_DIGITS).replaceAll('_', '');

export function createKeyJudge(extraKeys: string[], keepKeys: string[]): KeyJudge {
  const extra = extraKeyPattern(extraKeys);
  const isExtra = (key: string) => extra?.test(wordsOf(key, NOT_LETTERS_OR_DIGITS)) === true;
  const extraStems = extraKeys.map((key) => Array.from(lettersOf(key)).join('(?:[_.-]|%5[bd]){0,4}'));
  // Only the whole key counts: exempting `secretKey` must not exempt `awsSecretKey`.
  const kept = new Set(keepKeys.map(lettersOf).filter((key) => key !== ''));
  const isKept = (key: string) => kept.size > 0 && kept.has(lettersOf(key)) && !isExtra(key);

  const judged = remembered((key) => {
    if (isExtra(key)) return SECRET | WHOLE;
    return isKept(key) || LAST_DIGITS.test(key) ? PLAIN : builtInSecrecy(wordsOf(key, NOT_LETTERS));
  });
  const secrecyOf = (key: string) => (extra || MAY_BE_SECRET.test(key) ? judged(key) : PLAIN);

  /** The bits of an object's secrecy that keep the key from being read as a fact, or -1 if it never is one. */
  const factUnless = remembered((key) => {
    if (isKept(key)) return PLAIN;
    const words = wordsOf(key, NOT_LETTERS);
    if (DESCRIPTIVE.test(words) || FACT.test(words)) return ENTRIES;
    if (secrecyOf(key) !== PLAIN) return -1;
    if (OWNER.test(words) || INNER_FACT.test(words)) return ENTRIES;
    return SESSION_FACT.test(words) ? WORDS | OWNED : -1;
  });

  return {
    stems: [STEMS, ...extraStems.filter((stem) => stem !== '')].join('|'),
    isKept,
    secrecyOf,
    inherited: (key, around) => (around !== PLAIN && around & factUnless(key) ? around : PLAIN),
  };
}
