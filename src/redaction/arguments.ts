import type { Json } from '../catalog/json.js';
import { takesSecret } from './assignments.js';
import { PORT_MAPPING, SECRET_OPTIONS } from './formats.js';
import type { KeyJudge } from './keys.js';
import { PLAIN, SECRET, type Secrecy } from './secrecy.js';

const OPTION = /^--?[A-Za-z][\w.-]{0,64}$/;
const KEYSTORE_OPTION = /^-(?:src|dest)?(?:store|key)pass$/;
const NET = /(?:^|\\)net1?(?:\.exe)?$/i;
const PUBLISHED_PORT = new RegExp(`^${PORT_MAPPING}`);

/** The secrecy of a word on a command line that is given as a list, from the words before it. */
export function argumentSecrecy(word: unknown, earlier: Json[], keys: KeyJudge): Secrecy {
  const text = typeof word === 'string' ? word : '';
  if (text.startsWith('--') || typeof word === 'object') return PLAIN;
  if (text.length > 2 && text.startsWith('-p') && programTakes('-p', text.slice(2), earlier)) return SECRET;

  const option = earlier[earlier.length - 1];
  if (typeof option !== 'string') return PLAIN;
  if (earlier[earlier.length - 2] === 'user' && NET.test(String(earlier[earlier.length - 3]))) {
    return text.startsWith('/') || text === '*' ? PLAIN : SECRET;
  }
  const isOption = option.startsWith('-') && OPTION.test(option);
  // As in `aws configure set aws_secret_access_key …`.
  const isSetting = earlier.length > 2 && earlier[earlier.length - 2] === 'set';
  if (!isOption && !isSetting) return PLAIN;
  if (KEYSTORE_OPTION.test(option)) return SECRET;
  if (option === '-u' || option === '--user')
    return text.includes(':') && /\bcurl\b/.test(commandOf(earlier)) ? SECRET : PLAIN;
  if (programTakes(`${option} `, text, earlier)) return SECRET;
  const secrecy = keys.secrecyOf(option);
  return takesSecret(secrecy) ? secrecy : PLAIN;
}

/** The program need not be the first word, as after `sudo` or `docker exec`. */
function commandOf(earlier: Json[]): string {
  return earlier
    .slice(0, 8)
    .map((word) => (typeof word === 'string' ? word.slice(-32) : ''))
    .join(' ');
}

function programTakes(option: string, value: string, earlier: Json[]): boolean {
  if (PUBLISHED_PORT.test(value)) return false;
  return SECRET_OPTIONS.some(([program, own]) => own === option && program.test(commandOf(earlier)));
}
