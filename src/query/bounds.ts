// Comparisons and ranges: `>5`, `<=5`, `1..5` and `1..*`, of numbers and of times.
import { DAY_MS, parseTime } from '../catalog/time.js';
import { quote } from '../foundation/errors.js';
import { QueryFault } from './fault.js';
import type { Value } from './scanner.js';

/** Both ends are included, and may be infinite. */
export type Bounds = [least: number, most: number];

interface Scale {
  /** What one value covers, such as the whole of a day. */
  read(text: string): Bounds;
  next(value: number, direction: 1 | -1): number;
}

const COMPARISON = /^([<>]=?)(.*)$/s;
const RANGE = /^(.+?)\.\.(.+)$/s;
const NUMBER = /^[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?$/i;
const DATE = /^(\d{4})(?:-(\d\d?)(?:-(\d\d?)(Z|[+-]\d\d(?::?\d\d)?)?)?)?$/i;

export function numberOf(text: string): number | undefined {
  return NUMBER.test(text) && Number.isFinite(Number(text)) ? Number(text) : undefined;
}

/** Undefined unless the value compares numbers. */
export function numberBounds(value: Value): Bounds | undefined {
  const text = asWritten(value);
  const ends = RANGE.exec(text)?.slice(1);
  const isRange = ends?.every((end) => end === '*' || numberOf(end) !== undefined);
  if (value.quoted || !(isRange || COMPARISON.test(text))) return undefined;
  return boundsOf(text, value.offset, {
    read(end) {
      const number = numberOf(end);
      if (number !== undefined) return [number, number];
      throw new QueryFault(value.offset, `${quote(end)} is not a number. To search for the text, put it in quotes.`);
    },
    next: nextDouble,
  });
}

/** In milliseconds. A date covers its day. So does a time its minute or second, unless it is compared. */
export function timeBounds(value: Value): Bounds {
  const text = asWritten(value);
  if (text === '*') return [-Infinity, Infinity];
  const instant = (time: string) => {
    try {
      return parseTime(time, '').getTime();
    } catch {
      const remedy = 'Write it as 2026-06-13 or 2026-06-13T10:00+02:00.';
      throw new QueryFault(value.offset, `${quote(value.text)} is not a date or a time. ${remedy}`);
    }
  };
  const read = (end: string): Bounds => {
    const [, year, month, day, zone = ''] = DATE.exec(end.replaceAll('/', '-')) ?? [];
    if (year === undefined) return [instant(end), instant(end)];
    const start = instant(`${year}-${month ?? 1}-${day ?? 1}T00:00${zone}`);
    const months = new Date(start).getUTCMonth() + (month ? 1 : 12);
    return [start, (day ? start + DAY_MS : new Date(start).setUTCMonth(months)) - 1];
  };
  if (COMPARISON.test(text) || RANGE.test(text)) {
    return boundsOf(text, value.offset, { read, next: (time, direction) => time + direction });
  }
  const [least, most] = read(value.prefix ? value.text.replace(/[-T]$/i, '') : text);
  if (least < most || /:\d\d[.,]\d/.test(text)) return [least, most];
  return [least, least + (/[T ]\d+:\d\d:/i.test(text) ? 999 : 59_999)];
}

function asWritten({ text, prefix }: Value): string {
  return prefix ? `${text}*` : text;
}

function boundsOf(text: string, offset: number, { read, next }: Scale): Bounds {
  const [, operator, operand = ''] = COMPARISON.exec(text) ?? [];
  if (operator) {
    const [least, most] = read(operand);
    if (operator.startsWith('>')) return [operator === '>' ? next(most, 1) : least, Infinity];
    return [-Infinity, operator === '<' ? next(least, -1) : most];
  }
  const [, from = '', to = ''] = RANGE.exec(text) ?? [];
  const bounds: Bounds = [from === '*' ? -Infinity : read(from)[0], to === '*' ? Infinity : read(to)[1]];
  if (bounds[0] > bounds[1]) throw new QueryFault(offset, 'this range ends before it starts. Swap its ends.');
  return bounds;
}

function nextDouble(value: number, direction: 1 | -1): number {
  if (value === 0) return direction * Number.MIN_VALUE;
  const bits = new DataView(new ArrayBuffer(8));
  bits.setFloat64(0, value);
  bits.setBigInt64(0, bits.getBigInt64(0) + BigInt(Math.sign(value) * direction));
  return bits.getFloat64(0);
}
