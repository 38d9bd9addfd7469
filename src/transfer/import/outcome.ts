import { isRecord } from '../../catalog/json.js';
import type { EventStatus } from '../../catalog/status.js';
import { quote } from '../../foundation/errors.js';
import type { Columns, Found } from './columns.js';
import { plainName } from './fields.js';
import type { Mapping } from './mapping.js';
import { flagOf, statusOfWords } from './outcome-words.js';
import { type Path, parsePath, unpacked } from './paths.js';

/** How a place tells the outcome: in words, by a flag either way round, by a code, or by holding anything at all. */
type Kind = 'word' | 'success' | 'failure' | 'code' | 'error';

interface Sign {
  path: Path;
  kind: Kind;
}

export interface Outcome {
  status?: EventStatus;
  /** The places that said something. */
  read: Found[];
  /** Set if a value could mean a failure, and nothing else settles it. */
  doubt?: { what: string; isOfStatus: boolean } | undefined;
}

function kindOf({ steps }: Path): Kind {
  const name = plainName(steps.at(-1) ?? '');
  if (/err|exception|fail.*(reason|code|message)/.test(name)) return 'error';
  if (/fail|denied|rejected|blocked/.test(name)) return 'failure';
  if (/succe|^(is)?(ok|allowed|granted)$/.test(name)) return 'success';
  return name.endsWith('code') || name === 'resulttype' ? 'code' : 'word';
}

const signOf = (path: Path): Sign => ({ path, kind: kindOf(path) });

/** Looked at without being asked, so that a forgotten --map does not turn failures into successes. */
const USUAL =
  `status outcome result eventStatus eventOutcome eventResult actionStatus actionResult resultStatus resultType
  decision status.code status.errorCode status.result status.value status.success outcome.result outcome.status outcome.success
  result.status result.success event.outcome action.result statusCode httpStatus httpStatusCode responseCode exitCode
  responseStatus responseStatus.code response.status response.statusCode protoPayload.status.code properties.result
  properties.status.errorCode responseElements.ConsoleLogin success successful succeeded isSuccess isSuccessful
  wasSuccessful ok allowed failure failed isFailure isFailed hasFailed denied error errors isError hasError errorCode
  isDenied wasDenied isAllowed wasAllowed isOk authResult authStatus authSuccess loginResult loginStatus loginSuccess
  operationResult operationStatus requestStatus errorMessage exception failureReason logonError`
    .split(/\s+/)
    .map((text) => signOf(parsePath(text)));

/** The plain names of the columns that are looked at without being asked. */
export const OUTCOME_COLUMNS = USUAL.flatMap(({ path }) => path.starts.map(({ plain }) => plain));

/** Beside a status in our own words, `result: "blocked"` or `failed: 2` says what the action brought about. */
const OWN_WORD = /^\s*(success|pending)\s*$/i;
const STATUS = parsePath('status');
const BESIDE_OWN_WORD = USUAL.filter(({ path }) =>
  /^(status|ok|(is|was)?succe[a-z]+|(is|has)fail[a-z]+)$/i.test(path.text),
);

const NOTHING = /^(|null|none|nil|n\/a|-|\{\}|\[\])$/i;

export function readOutcome(columns: Columns, { paths, words }: Mapping): Outcome {
  const mapped = [
    ...(paths.get('status') ?? []).map(signOf),
    ...(paths.get('error') ?? []).map((path): Sign => ({ path, kind: 'error' })),
  ];
  const told = weigh(columns, mapped, words, true);
  const isSilenced = paths.get('status')?.length === 0;
  if (told.status || told.doubt || isSilenced) return told;
  const hasOwnWord = columns.find(STATUS).some(({ value }) => typeof value === 'string' && OWN_WORD.test(value));
  return weigh(columns, hasOwnWord ? BESIDE_OWN_WORD : USUAL, words, false);
}

function weigh(columns: Columns, signs: Sign[], words: Mapping['words'], isMapped: boolean): Outcome {
  const read: Found[] = [];
  const said = new Set<EventStatus>();
  let hasError = false;
  let unclear: Found | undefined;
  for (const { path, kind } of signs) {
    for (const found of columns.find(path)) {
      const value = unpacked(found.value);
      // The usual places inside an object have signs of their own.
      if (typeof value === 'object' && kind !== 'error' && !isMapped) continue;
      for (const item of Array.isArray(value) ? value : [value]) {
        const text = isRecord(item) ? (Object.values(item).some(Boolean) ? '{…}' : '') : String(item ?? '').trim();
        const told = words.get(text.toLowerCase());
        if (!told && NOTHING.test(text)) continue;
        const status = told ?? statusOf(text, kind);
        if (status === undefined) unclear ??= found;
        else if (kind !== 'error' || told) said.add(status);
        else if (status === 'FAILURE') hasError = true;
        else continue;
        if (status) read.push(found);
      }
    }
  }
  // An event that says it succeeded may still mention an error, such as that of an earlier attempt.
  if (said.has('FAILURE') || (hasError && (isMapped || !said.has('SUCCESS')))) return { status: 'FAILURE', read };
  if (unclear && (said.size === 0 || isMapped || unclear.path.text === 'status')) {
    const what = `${unclear.path.text}: ${quote(unclear.value)}`;
    return { read, doubt: { what, isOfStatus: isMapped || unclear.path.text === 'status' } };
  }
  return said.size === 0 ? { read } : { status: said.has('PENDING') ? 'PENDING' : 'SUCCESS', read };
}

function statusOf(text: string, kind: Kind): EventStatus | undefined {
  const flag = flagOf(text);
  if (kind === 'error') return flag === false || statusOfWords(text) === 'SUCCESS' ? 'SUCCESS' : 'FAILURE';
  if (kind === 'failure') return flag === false ? 'SUCCESS' : 'FAILURE';
  if (kind === 'success' && flag !== undefined) return flag ? 'SUCCESS' : 'FAILURE';
  const number = /^-?\d+(\.0+)?$|^\d{3} /.test(text) ? Number.parseInt(text, 10) : undefined;
  if (number === undefined) return flag === undefined ? statusOfWords(text) : flag ? 'SUCCESS' : 'FAILURE';
  if (number === 101 || (number >= 200 && number < 400)) return 'SUCCESS';
  if (number >= 400 && number < 600) return 'FAILURE';
  // Elsewhere 0 can be a flag for failure as well as a code for success.
  return kind === 'code' ? (number === 0 ? 'SUCCESS' : 'FAILURE') : undefined;
}
