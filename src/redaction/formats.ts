import {
  INTRODUCED as INTRODUCED_IN_FORMAT_1,
  redactIntroduced,
  selfEvident,
  USER_OPTION,
  VENDOR_TOKENS,
} from './format-1/formats.js';
import { REDACTED } from './mask.js';

// Every pattern here runs in linear time: an unbounded run either ends the pattern, or can be entered only at its start.

const SELF_EVIDENT = selfEvident([
  ...VENDOR_TOKENS,
  /dapi[a-f0-9]{32}|glsa_\w{41}|ATATT3[\w=-]{100,}/, // Databricks, Grafana, Atlassian
  /als_[\w-]{43}(?![\w-])/, // Auditline viewer sessions
  /lin_api_\w{40}|PMAK-[a-f0-9-]{59}|sbp_[a-f0-9]{40}/, // Linear, Postman, Supabase
]);

/** Most long values are ids. Of all formats, only a few can do without punctuation too. */
const PLAIN_ID = /^(?!AIza|dapi|ATATT3)[A-Za-z0-9]*$/;

/** SQL doubles a quote inside a string. One that was cut short goes to its end. */
const SQL_STRING = /(?:[^'\\]|\\[\s\S]|''){1,1024}/.source;
const SQL_INTRODUCTION = anyPattern(
  /identified\s{1,8}(?:(?:with|via)\s{1,8}'?\w{1,64}'?\s{1,8})?(?:by|as|using)\s{1,8}(?:(?:password|values)\s{0,8}\(?)?/,
  /set\s{1,8}password\s{1,8}for\s{1,8}[^\s=]{1,128}\s{0,8}=\s{0,8}/,
  /password\s{0,8}\(\s{0,8}/,
  /(?:with|encrypted|login)\s{1,8}password(?:\s{1,8}|\s{0,8}=\s{0,8})[en]?/,
  /(?<=\[REDACTED\]'\s{1,8})replace\s{1,8}/,
  /(?:secret_access_key|session_token|(?<=[(,]\s{0,8})secret)\s{1,8}/,
);

const WEBHOOKS = anyPattern(
  /\.webhook\.office\.com\/webhook\w{0,4}\/|\/outlook\.office(?:365)?\.com\/webhook\//,
  /\/hooks\.slack\.com\/(?:workflows|triggers)\/|\/hooks\.zapier\.com\/hooks\/catch\/|\/api\.telegram\.org\/bot/,
  /\bdiscord(?:app)?\.com\/api\/(?:v\d{1,2}\/)?webhooks\/|\/hook\.\w{1,8}\.make\.com\//,
  /\/maker\.ifttt\.com\/trigger\/[\w/-]{1,128}\/with\/key\//,
  // Mattermost, on any host.
  /\/hooks\/(?=[a-z\d]{26}(?![\w/-]))/,
);

/** Programs with an option that takes a secret and does not say so. To most others, `-p` means a port or a path. */
export const SECRET_OPTIONS: [program: RegExp, option: string][] = [
  [/\b(?:mysql(?:dump|admin)?|mariadb)\b/, '-p'],
  [/\b(?:sshpass|mongo(?:sh|dump|restore)?|(?:docker|podman|az|oc) login)\b/, '-p '],
  [/\bredis-cli\b/, '-a '],
  [/\b(?:sqlcmd|bcp)\b/, '-P '],
  [/\bldap(?:search|add|modify|delete|whoami)\b/, '-w '],
  [/\bgh secret set\b/, '-b '],
  [/\bgh secret set\b/, '--body '],
  [/\b(?:keyvault secret set|SecureString)\b/, '--value '],
];

/** As in `docker run --name mongo -p 27017:27017`. */
export const PORT_MAPPING = /(?:[\d.]{7,15}:)?\d{2,5}:\d{2,5}(?!\S)/.source;

const HTPASSWD_OPTIONS = /(?: -\w{1,8}| \d\d?){1,5}(?! -| \d\d? )(?= )/.source;
const ARGUMENT = /(?:"[^"]{1,256}"|'[^']{1,256}'|[^\s"']+)/.source;

/** Secrets known by what precedes them, which each pattern captures and keeps. Each runs only where its hint occurs. */
const INTRODUCED: [hint: RegExp, pattern: RegExp][] = [
  [
    /identified\s|password[\s(=]|(?:secret|_key|_token)\s{1,8}'/i,
    new RegExp(`(\\b${SQL_INTRODUCTION}')${SQL_STRING}`, 'gi'),
  ],
  // Oracle needs no quotes. The statement must be there, since "identified by" is also prose.
  [
    /identified\s/i,
    /(\b(?:(?:create|alter)\s{1,8}(?:user|role)(?: if (?:not )?exists)?|connect to|grant [\w ,.*`]{1,128} to)\s{1,8}\S{1,128}\s{1,8}identified\s{1,8}by\s{1,8})(?!(?:password|values|random)[\s(]|')(?:"[^"]{1,256}"|[^\s;]+)/gi,
  ],
  [/\.office|\/hooks?[./]|\.telegram|\/webhooks\/|\.ifttt/i, new RegExp(`(${WEBHOOKS})[\\w@%:/-]{12,}`, 'gi')],
  [/name="/, /(<[\w:]{1,32} name="[\w.-]{0,64}(?:password|secret|token|api_?key)">)[^<]{1,4096}(?=<\/)/gi],
  // The id of an AWS key is evidence. What follows it in a pair or a row of a file is its secret half.
  [/A[KS]IA/, /(A[KS]IA[A-Z0-9]{16}[^\w/+][^/+]{0,40}?(?<![\w/+]))(?![a-f\d]{40})[A-Za-z0-9/+]{40}(?![\w/+])/g],
  // With -b the password follows the file and the user, and with -n too there is no file.
  [
    /htpasswd /,
    new RegExp(
      `(\\bhtpasswd(?=(?: -\\w{1,8}| \\d\\d?){0,4} -\\w{0,8}b)(?:(?=(?: -\\w{1,8}| \\d\\d?){0,4} -\\w{0,8}n)${HTPASSWD_OPTIONS}|${HTPASSWD_OPTIONS} \\S{1,256}) \\S{1,256} )(?![|>;&])${ARGUMENT}`,
      'g',
    ),
  ],
  [
    /--from-literal/,
    new RegExp(`(--from-literal(?<=\\bcreate secret [^\\n|;&]{1,512})[= ][\\w.-]{1,128}=)${ARGUMENT}`, 'g'),
  ],
  [
    /-AsPlainText/i,
    /(\bConvertTo-SecureString(?: -(?:String|AsPlainText|Force)){0,3} )(?:"[^"]{1,256}"|'[^']{1,256}')/gi,
  ],
  // "Net user growth slowed" is prose, so a password of letters alone needs a switch after it.
  [
    /net1?(?:\.exe)?"? +user /i,
    new RegExp(
      `(\\bnet1?(?:\\.exe)?"? {1,8}user(?: {1,8}/\\w{1,16}){0,2} {1,8}(?:"[^"]{1,64}"|[^\\s"/|;&]{1,64}) {1,8})(?![/*|<>&;]|\\d>)(?=["']|\\S{1,128} {1,8}/[a-z]|(?=\\S{0,64}[a-z])\\S{0,64}[\\d!@#$%^*])${ARGUMENT}`,
      'gi',
    ),
  ],
  // A long `key` in a URL always goes. A short one is as often a name, so it must look generated.
  [/[?&]key=/i, /([?&]key=)(?=[a-z]{0,12}\d{1,12}[a-z]{1,12}\d)[a-z\d]{8,15}(?![\w%+/=.~-])/gi],
  [/jdbc:oracle/, /(\bjdbc:oracle:\w{1,8}:\w{1,128}\/)[^\s@]{1,256}(?=@)/g],
  ...SECRET_OPTIONS.map(([program, option]): [RegExp, RegExp] => [
    new RegExp(` ${option}`),
    new RegExp(
      `(${program.source}(?: (?!${option})[^\\s|;&]{1,64}){0,8} ${option})(?!${PORT_MAPPING})${ARGUMENT}`,
      'g',
    ),
  ]),
];
const ANY_HINT = new RegExp(anyPattern(...INTRODUCED.map(([hint]) => hint)), 'i');

/** `-u` is also followed by a URL, or by the ids of a user and a group. */
const USER_AND_PASSWORD = new RegExp(`(?! -u https?://| (?:-u|--user) \\d{1,5}:\\d{1,5}\\s)${USER_OPTION.source}`, 'g');
const INHERITED = INTRODUCED_IN_FORMAT_1.map((pattern) => (pattern === USER_OPTION ? USER_AND_PASSWORD : pattern));

function anyPattern(...patterns: RegExp[]): string {
  return `(?:${patterns.map((pattern) => pattern.source).join('|')})`;
}

/** Replaces the secrets that their own format gives away. */
export function redactFormats(text: string): string {
  if (PLAIN_ID.test(text)) return text;
  let result = text.search(SELF_EVIDENT) === -1 ? text : text.replace(SELF_EVIDENT, REDACTED);
  if (ANY_HINT.test(result)) {
    for (const [hint, pattern] of INTRODUCED) if (hint.test(result)) result = result.replace(pattern, `$1${REDACTED}`);
  }
  return redactIntroduced(result, INHERITED);
}
