import { REDACTED } from '../mask.js';

// Every pattern here runs in linear time: an unbounded run either ends the pattern, or can be entered only at its start.

const AWS_KEY_ID = /(?:AKIA|ASIA)[A-Z0-9]{16}\b/;

export const VENDOR_TOKENS = [
  /al_[\w-]{43}(?![\w-])/, // Auditline API keys
  /whsec_[\w+/=-]{16,}/, // Standard Webhooks, Stripe
  /AIza[\w-]{35}|ya29\.[\w.-]{20,}|GOCSPX-[\w-]{20,}/, // Google
  /gh[pousr]_[A-Za-z0-9]{30,}|github_pat_\w{22,}/, // GitHub
  /gl(?:pat|ptt|rt|dt)-[\w.-]{20,}/, // GitLab
  /(?:xox[abeoprs]|xapp)-[A-Za-z0-9-]{10,}/, // Slack
  /[sr]k_(?:live|test)_[A-Za-z0-9]{10,}/, // Stripe
  /sk-(?:(?:proj|ant|svcacct|admin|or)-[\w-]{20,}|[A-Za-z0-9]{20,})/, // OpenAI, Anthropic, Activepieces
  /SG\.[\w-]{16,32}\.[\w-]{16,}/, // SendGrid
  /(?:npm|hf)_[A-Za-z0-9]{34,}|pypi-AgE[\w-]{50,}|dckr_pat_[\w-]{20,}/, // Package registries
  /shp(?:at|ca|pa|ss)_[a-f0-9]{32}|sq0(?:atp|csp)-[\w-]{22,}/, // Shopify, Square
  /do[opr]_v1_[a-f0-9]{64}|hv[sb]\.[\w-]{24,}|AGE-SECRET-KEY-1[A-Z0-9]{58}/, // DigitalOcean, Vault, age
];

/** Most long values are ids. Of all formats, only the keys of AWS and Google can do without punctuation too. */
const PLAIN_ID = /^(?!A[KS]IA|AIza)[A-Za-z0-9]*$/;

/** A word also starts after an escaped line break or a percent-encoded character. */
const WORD_START = /(?:\b|(?<=\\[nrt]|%[0-9A-F]{2}))/.source;

/** Matches the secrets that need no introduction. */
export const selfEvident = (vendorTokens: RegExp[]) =>
  new RegExp(
    [
      // A key that was cut short has no END line, and then everything after BEGIN goes.
      /-----BEGIN [A-Z0-9 ]{0,30}PRIVATE KEY(?: BLOCK)?-----[\s\S]*?(?:-----END [A-Z0-9 ]{0,50}-----|$)/.source,
      // bcrypt and Argon2 password hashes.
      /\$2[aby]\$\d\d\$[./A-Za-z0-9]{53}|\$argon2(?:id|i|d)\$[\w$=,+/]{20,}/.source,
      // JWS has three parts and JWE five.
      /(?<![\w-])eyJ[\w-]{8,}(?:\.[\w-]*){2}(?:\.[\w-]+){0,2}/.source,
      `${WORD_START}(?:${vendorTokens.map((pattern) => pattern.source).join('|')})`,
    ].join('|'),
    'g',
  );

const SELF_EVIDENT = selfEvident([...VENDOR_TOKENS, AWS_KEY_ID]);

export const USER_OPTION = /(\s(?:-u|--user) {1,8}["']?[^\s:]{1,256}:)[^\s"']+/g;

/** Secrets known by what precedes them, which each pattern captures and keeps. */
export const INTRODUCED = [
  // The last @ ends the userinfo, because passwords often hold an unescaped one.
  /(:\/\/[^\s:/?#@"]{0,256}:)[^\s/"]{1,512}(?=@)/g,
  /(https?:\/\/)[\w-]{20,256}(?=@)/g,
  /(\/\/(?:hooks\.slack\.com\/services|discord(?:app)?\.com\/api\/webhooks)\/)[\w/-]{20,}/g,
  /([?&](?:key|code|sig|[\w-]{0,16}signature)=)[\w%+/=.~-]{16,}/gi,
  // A plain word after the scheme is prose: "Bearer authentication failed".
  /(\b(?:[Bb]earer|BEARER) {1,8})(?![A-Za-z][a-z]{0,19}(?![\w~+/=-]|\.\w))[\w.~+/=-]{6,}/g,
  /((?:^|\s)--(?:password|passphrase|token|secret|client-secret|api-key) {1,8})(?!-)(?:"[^"]{0,256}"|'[^']{0,256}'|\S+)/g,
  USER_OPTION,
  // "The password is hunter2", but not "the password is too short".
  /(\bpass(?:word|phrase) (?:is |was )?(?:(?:set|reset|changed) )?(?:to )?)(?:"[^"]{1,256}"|'[^']{1,256}'|(?=[a-z]{0,64}[\d!#$%*])\S{6,})/gi,
  /(<[\w:]{0,32}(?:password|secret|token|api_?key)>)[^<]{1,4096}(?=<\/)/gi,
];
const INTRODUCTION = /:\/\/|[?&<]|bearer |--[a-z]| -u |pass(?:word|phrase) |basic /i;

const BASIC = /(\bbasic {1,8})([A-Za-z0-9+/]{4,}={0,2})/gi;

/** "Basic plan" is valid base64 too, so the text has to decode to `user:password`. */
function redactBasic(match: string, scheme: string, encoded: string): string {
  const decoded = Buffer.from(encoded, 'base64').toString();
  return decoded.includes(':') && !/[\p{Cc}\ufffd]/u.test(decoded) ? scheme + REDACTED : match;
}

/** Replaces the secrets that their own format gives away. */
export function redactFormats(text: string): string {
  if (PLAIN_ID.test(text)) return text;
  return redactIntroduced(text.search(SELF_EVIDENT) === -1 ? text : text.replace(SELF_EVIDENT, REDACTED));
}

export function redactIntroduced(text: string, patterns = INTRODUCED): string {
  if (!INTRODUCTION.test(text)) return text;
  let result = text;
  for (const pattern of patterns) result = result.replace(pattern, `$1${REDACTED}`);
  return result.replace(BASIC, redactBasic);
}
