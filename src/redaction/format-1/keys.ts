/**
 * What a key says about the value under it:
 * - `plain`: nothing. The value is as secret as the object that holds it.
 * - `descriptive`: it describes something (`id`, `tokenType`), even inside a secret object.
 * - `suspect`: text is secret, but a number is a quantity (`maxTokens`, `apiKeyForStaging`).
 * - `secret`: text and numbers are secret; an object keeps its descriptive fields.
 * - `opaque`: the whole value is secret, whatever its structure.
 */
export type Secrecy = 'plain' | 'descriptive' | 'suspect' | 'secret' | 'opaque';

export const anyOf = (words: string) => `(?:${words.trim().split(/\s+/).join('|')})`;

const KEY_PURPOSES = anyOf(`
  api app application access account admin auth client consumer decryption deploy encryption hmac jwt licen[cs]e master
  priv private secret service session shared sign signing ssh ssl subscription tls webhook write`);

/** Unmistakable even without word boundaries, as in `dbpassword`. `_?` marks where a boundary may fall. */
const NOUNS = anyOf(`
  pass_?(?:word|wd|phrase|code) secret token credential ${KEY_PURPOSES}_?key mnemonic (?:seed|recovery)_?phrase
  (?:auth|authorization|backup|mfa|otp|recovery|reset|security|verification)_?code code_?verifier client_?assertion
  saml_?response (?:magic|reset)_?link jsessionid phpsessid (?:credit_?)?card_?number`);

/** Secret only as a whole word at the end of a key: `db_pass`, but neither `bypass` nor `passRate`. */
const FINAL_WORDS = anyOf('auth authorization authorisation bearer creds cvc cvv hotp jwt otp pass pin pw pwd totp');

/** Endings that name a form of the secret rather than a fact about it. */
const FORMS = `${anyOf(`
  again b base confirm confirmation data digest encoded encrypted hash header hex json new old pem plain plaintext raw
  repeat str string text value`)}{0,3}`;

const DESCRIPTORS = anyOf(`
  ids? uuid arn refs? names? username owner by label title description types? kind method mode provider source scheme
  format alg algorithm issuer audience scopes? permissions status state reason error message action event version
  urls? uri endpoint path file count length size limit usage budget cost total policy strength age ttl lifetime timeout
  duration days seconds ms at on in date time timestamp expiry expires expiration expired created updated changed
  rotated revoked used enabled required prefix fingerprint kid field location public_key page_token`);

/** Descriptive on their own, but after a secret word they say whose secret it is: `PASSWORD_DATABASE`. */
const OWNERS = anyOf('account database domain email env environment host login port region roles? user');

const SECRET_ENDING = new RegExp(`${NOUNS.replaceAll('_?', '')}${FORMS}$`);
const SECRET_FINAL_WORD = new RegExp(`_${FINAL_WORDS}(?:_${FORMS})?$`);
const SECRET_PLURAL = new RegExp(`${NOUNS.replaceAll('_?', '')}s$`);
const SECRET_WORD = new RegExp(`_${NOUNS}s?_`);
export const DESCRIPTIVE = new RegExp(`_${DESCRIPTORS}$`);
export const OWNER = new RegExp(`_${OWNERS}$`);
const COOKIES = /_cookies?(?:_header|_jar|_value)?$/;

/** The end of a key carries its meaning, and reading no more bounds the work on a huge one. */
const JUDGED_LENGTH = 128;

/** `X-Api-Key2` and `xAPIKey` both become `_x_api_key`. */
export function wordsOf(key: string, separators: RegExp): string {
  const split = key
    .slice(-JUDGED_LENGTH)
    .normalize('NFKC')
    .replace(/(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/g, '_');
  return `_${split}`.toLowerCase().replace(separators, '_').replace(/_$/, '');
}

export const NOT_LETTERS = /\P{L}+/gu;
export const NOT_LETTERS_OR_DIGITS = /[^\p{L}\p{N}]+/gu;

/** Matches an operator's keys as whole words in any spelling: `ssn` finds `customerSSN` but not `className`. */
export function extraKeyPattern(extraKeys: string[]): RegExp | null {
  const spellings = extraKeys
    .map((key) => Array.from(wordsOf(key, NOT_LETTERS_OR_DIGITS).replaceAll('_', '')).join('_?'))
    .filter((spelling) => spelling !== '');
  return spellings.length === 0 ? null : new RegExp(`_(?:${spellings.join('|')})s?(?!\\p{L})`, 'u');
}

export function createKeyClassifier(extraKeys: string[]): (key: string) => Secrecy {
  const extra = extraKeyPattern(extraKeys);
  return (key) => {
    if (extra?.test(wordsOf(key, NOT_LETTERS_OR_DIGITS))) return 'opaque';
    return classifyWords(wordsOf(key, NOT_LETTERS));
  };
}

export function classifyWords(words: string): Secrecy {
  if (COOKIES.test(words)) return 'opaque';
  if (DESCRIPTIVE.test(words)) return 'descriptive';
  const letters = words.replaceAll('_', '');
  if (SECRET_ENDING.test(letters) || SECRET_FINAL_WORD.test(words)) return 'secret';
  if (SECRET_PLURAL.test(letters) || SECRET_WORD.test(words)) return 'suspect';
  return OWNER.test(words) ? 'descriptive' : 'plain';
}
