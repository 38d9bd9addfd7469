import type { Json } from '../../catalog/json.js';
import { addressKey } from '../filters/address.js';
import { foldLetters, isWord, tokensOf } from '../filters/folding.js';
import { foldKey, isScalar, numberIn, type Scalar, scalarText } from '../filters/payload.js';
import { type Described, TEXT_FIELDS, WORDED } from '../filters/text-fields.js';
import type { Entry } from './blocks.js';
import { setEventBits } from './search-bits.js';
import { bitTerm, LISTS, numberTerm, PLAIN_WORD, pairTerms, pathTerm, valueTerm, wordTerm } from './terms.js';

/** Each value of a list with its term's number. */
type List = Map<string, number>;

/** A path that the payloads have. Most values at a path recur, and their terms are then worked out once. */
interface Branch {
  path: string;
  branches: Map<string, Branch>;
  present: number | undefined;
  known: Map<Scalar, number[]>;
}

const FIELDS = Object.entries(TEXT_FIELDS);
const KNOWN_VALUES = 256;
/** In terms. A list or a branch takes about as much memory as four, and one event's use of a term as a tenth. */
const MAX_WEIGHT = 500_000;

const branchAt = (path: string): Branch => ({ path, branches: new Map(), present: undefined, known: new Map() });

/** Gathers the terms of a run of events, and which events have each. */
export class Dictionary {
  readonly #lists = new Map<string, List>();
  readonly #root = branchAt('');
  readonly #texts = new Map<string, Map<Scalar, number[]>>();
  /** By term: the place that used it last. */
  readonly #newest: number[] = [];
  /** Each use of a term, and its place, in the order of the events. That is far lighter than an array a term. */
  #uses = new Int32Array(1 << 16);
  #used = 0;
  #branches = 0;
  #place = 0;
  readonly #bitTerms: (number | undefined)[] = [];

  constructor(private readonly withBits: boolean) {}

  get full(): boolean {
    return this.#newest.length + 4 * (this.#lists.size + this.#branches) + this.#used / 20 > MAX_WEIGHT;
  }

  /** Places must rise. An event without `data` is one that was too large to read. */
  add(place: number, event: Described, data: Json | undefined): void {
    this.#place = place;
    this.#use(this.#term(LISTS.status, event.status));
    if (this.withBits) setEventBits(event, this.#useBit);
    if (event.address !== null && event.ip !== null) {
      this.#addText(LISTS.address, event.ip, (ip) => [this.#term(LISTS.address, addressKey(ip))]);
    }
    for (const word of event.search.split(/[^a-z\d]+/)) {
      if (PLAIN_WORD.test(word)) this.#use(this.#term(LISTS.search, word));
    }
    for (const [name, field] of FIELDS) {
      const termsOf = (text: string) => [
        this.#term(LISTS.field(name), valueTerm(foldLetters(text))),
        this.#term(LISTS.present(name), ''),
      ];
      for (const text of field.of(event)) this.#addText(name, text, termsOf);
    }
    for (const text of WORDED.of(event)) this.#addText(LISTS.words, text, (text) => this.#words(foldLetters(text)));
    if (data === undefined) this.#use(this.#term(LISTS.unread, ''));
    else this.#addPayload(data);
  }

  /** In order of their terms. */
  *entries(): Generator<Entry> {
    const { starts, places } = this.#byTerm();
    for (const name of [...this.#lists.keys()].sort()) {
      const list = this.#list(name);
      for (const value of [...list.keys()].sort()) {
        const term = list.get(value) ?? 0;
        yield { term: `${name}\0${value}`, places: places.subarray(starts[term], starts[term + 1]) };
      }
    }
  }

  /** A counting sort, which keeps each term's places rising. */
  #byTerm(): { starts: Int32Array; places: Uint16Array } {
    const uses = this.#uses;
    const starts = new Int32Array(this.#newest.length + 2);
    for (let at = 0; at < this.#used; at += 2) (starts[(uses[at] ?? 0) + 2] as number)++;
    for (let term = 2; term < starts.length; term++) (starts[term] as number) += starts[term - 1] ?? 0;
    const places = new Uint16Array(this.#used / 2);
    for (let at = 0; at < this.#used; at += 2) places[(starts[(uses[at] ?? 0) + 1] as number)++] = uses[at + 1] ?? 0;
    return { starts, places };
  }

  readonly #useBit = (bit: number): void => {
    this.#bitTerms[bit] ??= this.#term(LISTS.bits, bitTerm(bit));
    this.#use(this.#bitTerms[bit]);
  };

  #addPayload(data: Json): void {
    const [values, branches] = [[data], [this.#root]];
    for (let branch = branches.pop(); branch; branch = branches.pop()) {
      const value = values.pop() ?? null;
      if (Array.isArray(value)) {
        for (const item of value) {
          values.push(item);
          branches.push(branch);
        }
        continue;
      }
      if (value !== null) {
        branch.present ??= this.#term(LISTS.present(branch.path), '');
        this.#use(branch.present);
      }
      if (isScalar(value)) {
        const { path, known } = branch;
        this.#addKnown(known, value, (scalar) => this.#scalar(path, scalar));
        continue;
      }
      for (const key of Object.keys(value)) {
        values.push(value[key] ?? null);
        branches.push(branch.branches.get(key) ?? this.#grow(branch, key));
      }
    }
  }

  #grow(parent: Branch, key: string): Branch {
    const branch = branchAt(pathTerm(parent.path, `.${foldKey(key)}`));
    parent.branches.set(key, branch);
    this.#branches++;
    return branch;
  }

  #scalar(path: string, value: Scalar): number[] {
    const folded = foldLetters(scalarText(value));
    const terms = this.#words(folded);
    terms.push(this.#term(LISTS.values(path), valueTerm(folded)));
    const number = numberIn(value);
    if (number !== undefined) {
      terms.push(this.#term(LISTS.numbers(path), numberTerm(number, number === value ? 'number' : 'text')));
    }
    return terms;
  }

  #words(folded: string): number[] {
    const words = tokensOf(folded).filter(isWord);
    const terms = words.map((word) => this.#term(LISTS.words, wordTerm(word)));
    for (const pair of pairTerms(words)) terms.push(this.#term(LISTS.pairs, pair));
    return terms;
  }

  #addText(kind: string, text: string | null, termsOf: (text: string) => number[]): void {
    if (text === null) return;
    const known = this.#texts.get(kind) ?? new Map<Scalar, number[]>();
    this.#texts.set(kind, known);
    this.#addKnown(known, text, termsOf);
  }

  #addKnown<Value extends Scalar>(
    known: Map<Scalar, number[]>,
    value: Value,
    termsOf: (value: Value) => number[],
  ): void {
    let terms = known.get(value);
    if (!terms) {
      terms = termsOf(value);
      if (known.size < KNOWN_VALUES && terms.length < KNOWN_VALUES) known.set(value, terms);
    }
    for (const term of terms) this.#use(term);
  }

  #list(name: string): List {
    let list = this.#lists.get(name);
    if (!list) {
      list = new Map();
      this.#lists.set(name, list);
    }
    return list;
  }

  #term(name: string, value: string): number {
    const list = this.#list(name);
    let term = list.get(value);
    if (term === undefined) {
      term = this.#newest.push(-1) - 1;
      list.set(value, term);
    }
    return term;
  }

  #use(term: number): void {
    if (this.#newest[term] === this.#place) return;
    if (this.#used === this.#uses.length) {
      const larger = new Int32Array(this.#used * 2);
      larger.set(this.#uses);
      this.#uses = larger;
    }
    this.#newest[term] = this.#place;
    this.#uses[this.#used++] = term;
    this.#uses[this.#used++] = this.#place;
  }
}
