import { revealsNothing } from './format-1/assignments.js';
import { anyOf } from './format-1/keys.js';

/** What goes from a place, as a set of the bits below. Several reasons for secrecy combine with `|`. */
export type Secrecy = number;

export const PLAIN = 0;
/** Text, unless it is a flag, a level or a time. */
export const TEXT = 1;
/** Numbers, unless they are as small as a flag or a level. */
export const NUMBERS = 2;
/** Flags and levels too, since `off` can be somebody's password. */
export const WORDS = 4;
/** Also under keys that would describe a secret, such as `username` and `url`. Only the keys stay. */
export const ENTRIES = 8;
/** The whole value, whatever its structure. */
export const WHOLE = 16;
/** Small numbers, which may be bytes, and values under keys such as `tenant`, which may name an owner. `WORDS` implies it. */
export const OWNED = 32;

export const SECRET = TEXT | NUMBERS | WORDS;

export const PASSWORD_KEY = /pass|pw|pin\b/i;

/** The producer's own mask, or the name of a secret that is kept elsewhere. */
const STAND_IN = new RegExp(
  `^(?:${[
    /[*•]{3,}|HIDDEN_DUE_TO_SECURITY_REASONS|REDACTED|%%\d{4}|!![A-Z]{4,8}!!/,
    /[[<(](?:REDACTED|[Rr]edacted|FILTERED|[Ff]iltered|MASKED|masked|HIDDEN|hidden|snip|sensitive(?: value)?)[\]>)]/,
    /(?:Value h|H)idden due to security reasons\.?|\.{3}|…/,
    /\$\{[A-Z][A-Z_]{2,64}\}|\$\{\{ ?secrets\.\w{1,100} ?\}\}/,
    /arn:aws[\w-]{0,16}:[\w-]{1,64}:[\w-]{0,32}:\d{0,12}:[\w:/.*@+!-]{1,512}/,
    /projects\/[\w-]{1,64}\/(?:locations\/[\w-]{1,32}\/)?secrets\/[\w/-]{1,300}/,
  ]
    .map((pattern) => pattern.source)
    .join('|')})$`,
);

export const AWS_KEY_ID = /^A[KS]IA[A-Z0-9]{16}$/;
/** Signed requests put the key's id before the date, the region and the service. */
const AWS_CREDENTIAL = /^A[KS]IA[A-Z0-9]{16}(?:(?:\/|%2F)\d{8}(?:(?:\/|%2F)[a-z\d-]{1,32}){2}(?:\/|%2F)aws4_request)?$/;

/** A closed list, without the words that people choose as passwords: `admin`, `default`, `root`, `secret`. */
const SETTINGS = anyOf(`
  true false yes no on off none null unknown enabled? disabled? enforced required optional mandatory preferred allow
  allowed deny denied blocked active inactive pending valid invalid expired revoked missing present absent unset
  success successful succeeded failure failed granted rejected approved verified unverified always never auto automatic
  manual inherit inherited low medium high strict include omit same-origin anonymous basic bearer digest negotiate ntlm
  kerberos ldap saml2? sso oidc oauth2? jwt mfa 2fa otp totp sms email webauthn fido2? passkey m?tls iam rsa ecdsa
  sha-?(?:1|256|384|512) [ehr]s(?:256|384|512) read write read[_-]?only read[_-]?write weak strong
  very public private internal app link api[_-]?key authenticator push duo github google okta azure entra
  md5 scram bcrypt pbkdf2 argon2(?:id)? aes(?:-?(?:128|256))? crl ocsp sig enc http redirect get post put patch delete
  production staging development (?:us|eu|ap|ca|sa|europe|asia)-(?:central|(?:north|south)?(?:east|west)|north|south)-?\\d`);
const SETTING = new RegExp(`^(?:${SETTINGS}(?:[ _-]${SETTINGS})?|not[ _-]?(?:set|${SETTINGS})|\\d\\d?)$`, 'i');
const SETTING_CONSTANT =
  /^(?:ALLOW|DISALLOW|DENY|ENABLE|DISABLE|ENFORCE|REQUIRE|INHERIT)(?:E?D)?(?:_[A-Z]{2,16}){1,6}$/;
/** JSON text that only sets switches, such as `{"access":"ALLOW"}`. */
const SWITCHES = new RegExp(`^\\{(?:"[a-z]{1,32}": ?(?:true|false|"${SETTINGS}"),? ?){1,8}\\}$`, 'i');
const TIME = /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d[\d:.]{0,13}(?:Z|[+-][\d:]{2,5})?$/;

/** A secret of which too little is left to use, as in `sk_…3456`, or a placeholder such as `<binary data>`. */
const MASKED =
  /^(?:(?:[\w-]{0,4}|(?:[a-z]{1,8}[_-]){1,3})(?:[*•]{3,}|\.{3}|…)\w{0,4}|[xX]{8,}|<[a-z]+(?: [a-z]+){1,3}>)$/;
/** An address made of words has no room for a key. */
const PLAIN_URL = /^https?:\/\/[a-z.-]{1,64}(?::\d{2,5})?(?:\/(?:v\d|[A-Z]?[a-z]{1,12}(?:\.[a-z]{2,4})?)){0,6}\/?$/;
/** A whole public SSH key, or certificates with no private key beside them. */
const PUBLIC_KEY =
  /^(?:(?:ssh-(?:rsa|dss|ed25519)|ecdsa-sha2-nistp\d{3}) AAAA[\w+/=.]{1,4096}(?: [\w.@-]{1,128})?\s{0,2}|(?:-----BEGIN (?:CERTIFICATE|PUBLIC KEY)-----[\w+/=\s]{1,16384}-----END (?:CERTIFICATE|PUBLIC KEY)-----\s{0,4}){1,8})$/;

/** Keys that hold a credential in one product and evidence in another, and the form of the evidence. */
const NAMESAKES: [key: RegExp, value: RegExp][] = [
  // AWS makes a request repeatable, and guards against lost updates, with a UUID.
  [
    /^(?:[cC]lient|[cC]hange|(?:nextL|[lL])ock)Token$/,
    /^(?:[a-z]{1,16}-)?[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}(?:-\d{1,4})?$/i,
  ],
  // The SHA-256 of a token finds its uses, and opens nothing.
  [/token_?hash$/i, /^(?:[\da-f]{64}|[\w+/]{43}=)$/],
  // Azure Storage says which key signed.
  [/^tokenHash$/, /^[\w-]{1,32}\(\w{1,64}\)(?:,SasSignature\(\w{1,64}\))?$/],
  // Stores that follow S3 call the id of a key its access key.
  [/^access_?key$/i, /^(?=.*[G-Z])[A-Z\d]{18,20}$/],
  // The few characters by which people tell their keys apart.
  [
    /(?<!un)(?:masked|redacted|obfuscated|truncated)\w*(?:key|secret|token)$|(?:key|secret|token)_?hint$/i,
    /^[\w-]{1,6}$/,
  ],
  // What a receipt shows of a card.
  [/card/i, /^(?:\d{4}[ -]?(?:\d\d)?)?[*•xX]{2}[*•xX -]{2,16}\d{0,4}$/],
  // Ids of Twilio and Windows. In any other form, a `sid` may open a session.
  [/sid$/i, /^(?:[A-Z]{2}[\da-f]{32}|S-1(?:-\d{1,10}){2,15})$/],
  // How a credential is sent, judged or made.
  [
    /(?:binding|dialect|trigger|revocation|levels|detectors|error_?code)$/i,
    /^(?:[A-Z]{2,16}(?:[_-][A-Z]{2,16}){1,5}|[a-z]{2,16}(?:_[a-z]{2,16}){1,5})$/,
  ],
  [/template$/i, /^\$\{(?:fn:\w{1,32}\()?[a-z]{1,16}\.[a-zA-Z.]{1,64}(?:, ?"\W")?\)?\}$/],
  [/(?:window|period|interval)$/i, /^PT?\d{1,4}[DHMSWY]$/],
  // A record that says what it is.
  [/^object$/, /^(?:[a-z]{1,16}[_.]){0,3}(?:key|token|credential|secret|authorization)$/],
  // A switch or a count that was written as text.
  [/token$/i, /^(?:true|false)$/i],
  [/(?:input|output|prompt|completion|total|max|cached|reasoning)_?tokens$/i, /^\d{1,9}$/],
  // GitHub lists what an app may do with secrets.
  [/secrets$/, /^(?:read|write)$/],
  // Windows says how privileged a process is.
  [/elevat(?:ed|ion)[_ ]?token$/i, /^(?:yes|no|none|default|full|limited)$/i],
  // A shell's working directory.
  [/^(?:OLD)?PWD$/, /^\/(?:(?:root|home|Users|tmp|usr|var|etc|opt|srv|mnt|app|data)(?:\/[\w./@-]*)?)?$/],
];

const LONGEST_EVIDENCE = 700;

/** Whether there is nothing to hide. Access logs write a dash for what a request did not have. */
export function isAbsence(value: unknown): boolean {
  return value === '' || value === '-' || value === '[]' || value === '{}' || (Array.isArray(value) && !value.length);
}

export const isSetting = (value: string) => SETTING.test(value) || SETTING_CONSTANT.test(value);

/** Whether text goes from a place of this secrecy. `key` is the nearest key. */
export function hidesText(value: string, secrecy: Secrecy, key: string): boolean {
  if (secrecy === PLAIN || isAbsence(value) || revealsNothing(value)) return false;
  if (secrecy & WHOLE) return true;
  if (!(secrecy & ENTRIES) && PUBLIC_KEY.test(value)) return false;
  if (value.length > LONGEST_EVIDENCE) return true;
  if (STAND_IN.test(value)) return false;
  if (!(secrecy & WORDS) && (isSetting(value) || SWITCHES.test(value) || PLAIN_URL.test(value))) return false;
  if (TIME.test(value)) return (secrecy & SECRET) === SECRET;
  if (AWS_CREDENTIAL.test(value) || MASKED.test(value)) return PASSWORD_KEY.test(key);
  return !NAMESAKES.some(([name, form]) => form.test(value) && name.test(key));
}

export function hidesNumber(value: number, secrecy: Secrecy): boolean {
  return (secrecy & NUMBERS) !== 0 && ((secrecy & (WORDS | OWNED)) !== 0 || Math.abs(value) >= 100);
}
