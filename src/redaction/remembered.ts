const MAX_REMEMBERED_KEYS = 10_000;
const MAX_REMEMBERED_KEY_LENGTH = 100;
/** From this length on, V8 makes a slice point into the text it was cut from, which keeps all of that alive. */
const SHORTEST_SLICE = 13;

/** Payloads repeat a few hundred keys. Starting afresh when full keeps a hit cheaper than an LRU's bookkeeping. */
export function remembered<Verdict>(judge: (key: string) => Verdict): (key: string) => Verdict {
  const verdicts = new Map<string, Verdict>();
  return (key) => {
    const known = verdicts.get(key);
    if (known !== undefined) return known;
    if (key.length > MAX_REMEMBERED_KEY_LENGTH) return judge(key);
    if (verdicts.size === MAX_REMEMBERED_KEYS) verdicts.clear();
    const copy = key.length < SHORTEST_SLICE ? key : ` ${key}`.slice(1);
    const verdict = judge(copy);
    verdicts.set(copy, verdict);
    return verdict;
  };
}
