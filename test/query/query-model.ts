// Made-up events and queries. Each query comes with a plain statement of which events it means.
import fc from 'fast-check';

const LONG = 'arn:aws:iam::111122223333:role/service-role/deployment-pipeline-';
const TEXTS = [
  ...[
    'alpha',
    'Alpha',
    'alphabet',
    'alpha beta',
    'beta-alpha',
    'alpha_7',
    'José',
    'JOSE',
    'Straße',
    'ΟΔΟΣ',
    'Жук',
    '東京都',
  ],
  ...['100%', 'a\\b', 'say "hi"', "it's", 'two\nlines', '', 'true', 'null', '42', '42.0', '-7', '1e3', 'ﬁn', '😀 ok'],
  ...['beta alpha 7', 'alpha, beta: alphabet', 'alpha 1000 beta', '7 beta'],
  ...[`${LONG}one`, `${LONG}two`, 'internationalisation', 'internationalisations', 'é'.repeat(300)],
];
const NUMBERS = [0, 42, -7, 0.5, 1000, 1e21, 1e-7, -0.25];
const KEYS = ['a', 'A', 'b', 'a.b', 'é', 'k'.repeat(130), `${'k'.repeat(130)}x`];
const PATHS = ['a', 'b', 'a.b', 'A.a', 'b.a.b', 'é', 'k'.repeat(130), 'absent'];

/** The first items are far more frequent than the last, so queries range from common to rare. */
const skewed = (items) => fc.noBias(fc.nat(999)).map((at) => items[Math.floor((at / 1000) ** 2.5 * items.length)]);
const any = (...items) => fc.noBias(fc.constantFrom(...items));
const text = skewed(TEXTS);
const sometimes = (arbitrary) => fc.noBias(fc.option(arbitrary, { freq: 2, nil: null }));

const { json } = fc.letrec((tie) => ({
  json: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(text, text, skewed(NUMBERS), any(true, false, null)),
    fc.array(tie('json'), { maxLength: 2 }),
    fc.dictionary(skewed(KEYS), tie('json'), { maxKeys: 2, noNullPrototype: true }),
  ),
}));

const rarely = (arbitrary) => fc.oneof({ arbitrary: fc.constant(null), weight: 4 }, arbitrary);
const id = skewed(TEXTS.filter((each) => each && each.length < 256));
const target = fc.record({ type: any('job', 'Team', 'alpha'), id, name: sometimes(text) });

const DAYS = ['2026-03-27', '2026-03-28', '2026-03-29'];
export const eventInput = fc.record({
  action: skewed(['job.run.started', 'job.run.Finished', 'job.runner', 'login']),
  status: skewed(['SUCCESS', 'FAILURE', 'PENDING']),
  userName: sometimes(text),
  userAgent: sometimes(text),
  resourceType: sometimes(any('job', 'Team')),
  resourceName: sometimes(text),
  actorType: rarely(id),
  requestId: rarely(id),
  impersonator: rarely(fc.record({ id, email: sometimes(text), name: sometimes(text) })),
  targets: rarely(fc.array(target, { maxLength: 3 })),
  ip: sometimes(any('192.0.2.1', '192.0.2.200', 'unknown', '2001:db8::1')),
  created: fc
    .tuple(any(...DAYS), any('00:00:00.000', '12:00:00.000', '23:59:59.999'))
    .map(([day, time]) => `${day}T${time}Z`),
  data: fc.noBias(fc.dictionary(skewed(KEYS), json, { maxKeys: 3, noNullPrototype: true })),
});

const memo = (work) => {
  const known = new Map();
  return (key) => (known.has(key) ? known : known.set(key, work(key))).get(key);
};
const fold = memo((text) =>
  text.normalize('NFKD').toLowerCase().replace(/\p{M}/gu, '').replaceAll('ß', 'ss').replaceAll('ς', 'σ'),
);
const tokens = memo((text) => fold(text).match(/[a-z\dа-яα-ω]+|\S/gu) ?? []);
const written = (value) =>
  typeof value === 'number'
    ? value.toLocaleString('en', { useGrouping: false, maximumFractionDigits: 20 })
    : String(value);
const isObject = (value) => typeof value === 'object' && value !== null;

/** Every value that is not a list, with its dotted path. */
const flatten = (value, path = '') =>
  Array.isArray(value)
    ? value.flatMap((item) => flatten(item, path))
    : [
        { path, value },
        ...Object.entries(isObject(value) ? value : {}).flatMap(([key, item]) =>
          flatten(item, `${path}.${key.toLowerCase()}`),
        ),
      ];
const contents = memo((event) => flatten(event.data));
const valuesAt = (event, path) =>
  contents(event)
    .filter((each) => each.path === `.${path.toLowerCase()}`)
    .map((each) => each.value);
const scalars = (values) => values.filter((value) => !isObject(value)).map(written);

/** A text as a query spells it: whole, or its start and a star. */
function needleOf([whole, length, shout]) {
  const cut = [...whole].slice(0, length || undefined).join('');
  const start = shout ? cut.toUpperCase() : cut;
  const prefix = length > 0;
  return {
    start,
    prefix,
    text: `"${start.replace(/["\\]/g, '\\$&')}"${prefix ? '*' : ''}`,
    fits: (value) => value !== null && (prefix ? fold(value).startsWith(fold(start)) : fold(value) === fold(start)),
  };
}
const needle = fc.tuple(any(...TEXTS.filter(Boolean)), any(0, 0, 0, 2, 17, 60), fc.boolean()).map(needleOf);

function holdsWords(value, { start, prefix }) {
  const [wanted, all] = [tokens(start), tokens(value)];
  const same = (word, at, found) => found === word || (prefix && at === wanted.length - 1 && found?.startsWith(word));
  return all.some((_, from) => wanted.every((word, at) => same(word, at, all[from + at])));
}

const FIELDS = {
  actor: ['userId', 'userEmail', 'userName'],
  actorType: ['actorType'],
  request: ['requestId'],
  impersonator: ['impersonatorId', 'impersonatorEmail', 'impersonatorName'],
  target: ['resourceId', 'resourceName', 'targetIds', 'targetNames'],
  type: ['resourceType', 'targetTypes'],
};
const WORDED = [
  'userAgent',
  'actorType',
  'requestId',
  ...FIELDS.impersonator,
  'targetTypes',
  'targetIds',
  'targetNames',
];
const textsIn = (event, columns) => columns.flatMap((column) => event[column]).filter((value) => value !== null);
const COMPARISONS = { '>': (a, b) => a > b, '>=': (a, b) => a >= b, '<': (a, b) => a < b, '<=': (a, b) => a <= b };
const numeric = (value) =>
  typeof value === 'number' || /^-?\d+(\.\d+)?$/.test(typeof value === 'string' ? value : '')
    ? Number(value)
    : Number.NaN;

const anywhere = (wanted) => ({
  text: wanted.text,
  means: (event) =>
    event.search.includes(fold(wanted.start).replace(/\s/g, ' ').trim()) ||
    [...textsIn(event, WORDED), ...scalars(contents(event).map(({ value }) => value))].some((value) =>
      holdsWords(value, wanted),
    ),
});
const atPath = ([path, wanted]) => ({
  text: `data.${path}:${wanted.text}`,
  means: (event) => scalars(valuesAt(event, path)).some(wanted.fits),
});

/** The index keeps only the start of a long word or value, and chance seldom asks for what follows it. */
export const LONG_QUERIES = [
  anywhere(needleOf(['internationalisation', 0, false])),
  atPath(['a', needleOf([`${LONG}one`, LONG.length + 1, false])]),
];

const term = fc.oneof(
  needle.map(anywhere),
  fc.tuple(any(...PATHS), needle).map(atPath),
  fc.tuple(any(...PATHS), any(...Object.keys(COMPARISONS)), any(...NUMBERS)).map(([path, operator, number]) => ({
    text: `data.${path}:${operator}${number}`,
    means: (event) => valuesAt(event, path).some((value) => COMPARISONS[operator](numeric(value), number)),
  })),
  fc.tuple(any(...PATHS), any('42', '42.0', '-7', '1e3', 'true', 'null')).map(([path, word]) => ({
    text: `data.${path}:${word}`,
    means: (event) =>
      valuesAt(event, path).some((value) => value === Number(word) || (!isObject(value) && written(value) === word)),
  })),
  any(...PATHS).map((path) => ({
    text: `data.${path}:*`,
    means: (event) => valuesAt(event, path).some((value) => value !== null),
  })),
  fc.tuple(any(...Object.entries(FIELDS)), needle).map(([[field, columns], wanted]) => ({
    text: `${field}:${wanted.text}`,
    means: (event) => textsIn(event, columns).some(wanted.fits),
  })),
  any(
    { text: 'action:job.run.*', means: (event) => event.action.startsWith('job.run.') },
    { text: 'action:job.run.finished', means: (event) => event.action === 'job.run.Finished' },
    { text: 'type:team', means: (event) => textsIn(event, FIELDS.type).includes('Team') },
    { text: 'type:*', means: (event) => textsIn(event, FIELDS.type).length > 0 },
    { text: 'impersonator:*', means: (event) => event.impersonatorId !== null },
    { text: 'status:failure', means: (event) => event.status === 'FAILURE' },
    { text: 'ip:192.0.2.0/25', means: (event) => event.ip === '192.0.2.1' },
    { text: 'ip:2001:db8::/32', means: (event) => event.ip === '2001:db8::1' },
    { text: 'created:2026-03-28', means: (event) => event.created.toISOString().startsWith('2026-03-28') },
    { text: 'created:>2026-03-28', means: (event) => event.created >= new Date('2026-03-29T00:00Z') },
  ),
);

export const { query } = fc.letrec((tie) => ({
  query: fc.oneof(
    { maxDepth: 2 },
    term,
    tie('query').map(({ text, means }) => ({ text: `-(${text})`, means: (event) => !means(event) })),
    fc
      .tuple(tie('query'), tie('query'))
      .map(([a, b]) => ({ text: `(${a.text} OR ${b.text})`, means: (event) => a.means(event) || b.means(event) })),
    fc
      .tuple(tie('query'), tie('query'))
      .map(([a, b]) => ({ text: `${a.text} ${b.text}`, means: (event) => a.means(event) && b.means(event) })),
  ),
}));
