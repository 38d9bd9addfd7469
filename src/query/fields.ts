const QUERY_FIELDS = [
  'action',
  'actor',
  'actorType',
  'created',
  'impersonator',
  'ip',
  'key',
  'project',
  'request',
  'status',
  'target',
  'type',
] as const;

export type QueryField = (typeof QUERY_FIELDS)[number];

const BY_NAME = new Map(QUERY_FIELDS.map((field) => [field.toLowerCase(), field]));

/** Someone who knows the API would try these. */
const API_NAMES = new Map<string, QueryField>([
  ['userid', 'actor'],
  ['useremail', 'actor'],
  ['username', 'actor'],
  ['actorid', 'actor'],
  ['actoremail', 'actor'],
  ['actorname', 'actor'],
  ['impersonatorid', 'impersonator'],
  ['impersonatoremail', 'impersonator'],
  ['impersonatorname', 'impersonator'],
  ['ipaddress', 'ip'],
  ['targetid', 'target'],
  ['targetname', 'target'],
  ['targettype', 'type'],
  ['projectdisplayname', 'project'],
  ['projectid', 'project'],
  ['requestid', 'request'],
  ['resourceid', 'target'],
  ['resourcename', 'target'],
  ['resourcetype', 'type'],
  ['recordedby', 'key'],
  ['createdat', 'created'],
  ['createdafter', 'created'],
  ['createdbefore', 'created'],
  ['date', 'created'],
]);

/** Whether the name is that of an event's field which only a bare word reaches. */
export function isWordedField(name: string): boolean {
  return /^(?:user_?agent|summary|description)$/i.test(name);
}

export function fieldNamed(name: string): QueryField | undefined {
  return BY_NAME.get(name.toLowerCase());
}

/** What someone who wrote this before a colon probably meant, if it is close to a field. */
export function nearMiss(name: string): string | undefined {
  const [head = '', ...path] = name.split('.');
  const letters = head.toLowerCase().replace(/[_-]/g, '');
  if (path.length > 0) {
    if (isNear(letters, 'data')) return ['data', ...path].join('.');
    // More parts than two are likelier a host with its port.
    return /^(?:id|name|email|type)$/i.test(path.join('.')) ? BY_NAME.get(letters) : undefined;
  }
  if (letters === 'data') return 'data.PATH';
  return API_NAMES.get(letters) ?? BY_NAME.get(letters) ?? [...BY_NAME].find(([known]) => isNear(letters, known))?.[1];
}

/** One slip of the fingers apart. A short name must start alike, or `zip:` and `sip:` would be slips. */
function isNear(word: string, known: string): boolean {
  let at = 0;
  while (at < known.length && word[at] === known[at]) at++;
  if (at === 0 && known.length <= 4) return false;
  const sameFrom = (inWord: number, inKnown: number) => word.slice(at + inWord) === known.slice(at + inKnown);
  const swapped = word[at] === known[at + 1] && word[at + 1] === known[at] && sameFrom(2, 2);
  return swapped || sameFrom(1, 1) || sameFrom(1, 0) || sameFrom(0, 1);
}
