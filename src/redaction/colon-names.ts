import { anyOf } from './format-1/keys.js';
import { matchAt } from './format-1/value-span.js';
import { PASSWORD_KEY, type Secrecy, WORDS } from './secrecy.js';

/** The names of cloud resources and Kubernetes accounts. */
const QUALIFIED_NAME = /(?<![\w-])(?:[aco]rn|system:serviceaccounts?):[\w:/.*@+!-]*/g;

const END = /(?![\w@+=!#$%^&*~-]|\.\w)/.source;
const PORT = new RegExp(`\\d{2,5}${END}`, 'y');
const VERSION_OR_LINE = new RegExp(
  `(?:v\\d{1,3}(?:\\.\\d{1,4}){0,3}|\\d{1,5}(?:[.:]\\d{1,4}){1,3}|latest|main|master|stable|sha-[a-f\\d]{6,12})${END}`,
  'y',
);
const VERBS = anyOf(`
  authorize authenticate login logout refresh rotate revoke issue verify validate get put describe create update delete
  list reveal view exchange generate introspect`);
/** A permission or an operation: `OAuth2:Authorize`, `token:refresh`, `secret:GetSecretValue`. */
const OPERATION = new RegExp(`${VERBS}(?:e?d)?${END}`, 'iy');
const OPERATION_ON_NOUN = new RegExp(
  `(?:Get|Put|List|Describe|Create|Update|Delete)(?:[A-Z][a-z]{1,16}){1,6}${END}`,
  'y',
);
const MEMBER = new RegExp(`:[A-Za-z_]{1,64}${END}`, 'y');
const PATH = new RegExp(`[a-z-]{1,32}(?:/[a-z_-]{1,32}){1,8}${END}`, 'y');
const WORD = new RegExp(`[a-z]{2,16}(?:-[a-z]{2,16}){0,3}${END}`, 'y');
const ARTIFACT = /[a-z-]{2,32}:\d{1,4}\.\d/y;
const PASSWORD_DEED = new RegExp(`(?:change|forgot)${END}(?!\\S)`, 'y');
/** After a namespace prefix, as in `<auth:DisplayName>`. */
const XML_NAME = /(?:[A-Z][a-z]{1,16}){1,6}(?:\/?>| \w{1,32}[:=])/y;
/** Okta's ways of signing in: `okta_password:password:` with the authenticator's id, and `token:software:totp`. */
const AUTHENTICATOR = new RegExp(`(?<=okta_password:(?:password:)?)(?:password:)?aut\\w{17}${END}`, 'y');
const FACTOR = new RegExp(`(?:software:totp|hardware|hotp)${END}`, 'y');
const PROTOCOL = /^OAuth\d?$/;
const CAPITALISED = new RegExp(`[A-Z][a-z]{1,16}${END}`, 'y');

/** Tells a name with colons from an assignment such as `token:abc`. It must be asked in the order of the text. */
export class ColonNames {
  #name = { start: 0, end: 0 };

  constructor(private readonly text: string) {}

  /** `key` starts at `start` and is followed by a colon with no space around it. */
  includes(key: string, start: number, secrecy: Secrecy): boolean {
    const { text } = this;
    const follows = (pattern: RegExp) => matchAt(pattern, text, start + key.length + 1) !== null;
    const before = text[start - 1];
    if (before === '/' && text[start - 2] === '/' && follows(PORT)) return true;
    if ((before === '<' || text.endsWith('</', start)) && follows(XML_NAME)) return true;
    if (PASSWORD_KEY.test(key)) return follows(PASSWORD_DEED) || follows(AUTHENTICATOR);
    if (key === 'token' && follows(FACTOR)) return true;
    if (this.#isQualified(start) || follows(OPERATION) || follows(OPERATION_ON_NOUN)) return true;
    if ((before === ':' || key === 'secret') && follows(PATH)) return true;
    // Services, repositories and packages are often called `auth`.
    if (/auth$/i.test(key)) {
      if (follows(PORT) || follows(ARTIFACT) || ((before === ':' || before === '/') && follows(WORD))) return true;
    }

    const isWeak = !(secrecy & WORDS);
    if ((isWeak || before === '/') && follows(VERSION_OR_LINE)) return true;
    if (isWeak && (before === '@' || key.includes('.')) && follows(PORT)) return true;
    if (PROTOCOL.test(key) && follows(CAPITALISED)) return true;
    return (isWeak || /^[A-Z][a-z]/.test(key)) && follows(MEMBER);
  }

  #isQualified(index: number): boolean {
    while (this.#name.end <= index) {
      const match = matchAt(QUALIFIED_NAME, this.text, this.#name.end);
      const start = match?.index ?? Number.POSITIVE_INFINITY;
      this.#name = { start, end: start + (match?.[0].length ?? 0) };
    }
    return this.#name.start < index;
  }
}
