import { parseTime } from '../../catalog/time.js';
import { AuditlineError, badInput, quote } from '../../foundation/errors.js';
import type { Exchange } from '../exchange.js';

/** A request's parameters. An empty one counts as absent, and errors use the source system's name for it. */
export class QueryString {
  readonly #entries: [name: string, value: string][];
  readonly #maxPageSize: number;

  constructor({ query, limits }: Exchange) {
    // Clients spell a list as `a=1&a=2`, `a[]=1` or `a[0]=1`.
    this.#entries = [...new URLSearchParams(query)]
      .filter(([, value]) => value !== '')
      .map(([name, value]) => [name.replace(/\[\d*\]$/, ''), value]);
    this.#maxPageSize = limits.pageSize;
  }

  list(name: string): string[] {
    return this.#entries.filter(([key]) => key === name).map(([, value]) => value);
  }

  text(name: string): string | undefined {
    const [value, ...others] = new Set(this.list(name));
    if (others.length > 0) throw badInput(`${name} takes one value. Give it once.`);
    return value;
  }

  time(name: string): Date | undefined {
    const text = this.text(name);
    return text === undefined ? undefined : parseTime(text, name);
  }

  wholeNumber(name: string, min: number): number | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    if (/^\d{1,15}$/.test(text) && Number(text) >= min) return Number(text);
    throw badInput(`${name} must be a whole number, ${min} or more, not ${quote(text)}.`);
  }

  limit(fallback: number): number {
    const limit = this.wholeNumber('limit', 1) ?? Math.min(fallback, this.#maxPageSize);
    if (limit <= this.#maxPageSize) return limit;
    throw new AuditlineError(
      'LIMIT_EXCEEDED',
      `limit is ${limit}, and a page holds ${this.#maxPageSize} events at most (AUDITLINE_MAX_PAGE_SIZE).`,
    );
  }
}
