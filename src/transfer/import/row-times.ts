import { DAY_MS, parseTime } from '../../catalog/time.js';
import { offsetsIn } from '../../catalog/time-zone.js';
import { badInput, quote } from '../../foundation/errors.js';

export type DateOrder = 'dmy' | 'mdy' | 'ymd';

export interface TimeOptions {
  dateOrder?: DateOrder;
  /** The zone of times that name none. UTC by default. */
  timeZone?: string;
}

export type TimeReader = (value: unknown) => Date;

/** Day 0 of Excel's serial numbers, for every date after February 1900. */
const SERIAL_EPOCH = Date.UTC(1899, 11, 30);
const MONTHS = 'january february march april may june july august september october november december'.split(' ');

const CLOCK =
  /(?:,?\s+|T)(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?\s*((?:Z|UTC|GMT)?(?:[+-]\d\d(?::?\d\d)?)?)(?: \([^()]+\))?$/i;
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+/i;
const DATE = /^(\d{1,4}|[a-z]{3,9})[-/.,\s]+(\d{1,2}|[a-z]{3,9})[-/.,\s]+(\d{1,4})\.?$/i;

const DIGITS_ALONE = /^\d{1,2}[-/.\s]+\d{1,2}[-/.\s]+\d{2,4}\.?$/;
const COMPACT = /^((?:19|20)\d\d)(\d\d)(\d\d)T?(\d\d)(\d\d)(\d\d)(?!\d)/;
const COMPACT_DAY = /^((?:19|20)\d\d)(\d\d)(\d\d)$/;
/** Go writes the zone's name after the offset. */
const NAMED_OFFSET = /( [+-]\d{4}) [A-Z]{3,5}$/;
const ORDERS: DateOrder[] = ['dmy', 'mdy', 'ymd'];

/** The orders that fit all of a file's dates. Dates with other separators may come from another hand, so count apart. */
export class DateOrders {
  readonly #fitting = new Map<string, DateOrder[]>();
  #isSettled = false;

  /** Returns the file's order, if it is settled and has just one. */
  learn(separators: string, fitting: DateOrder[]): DateOrder | undefined {
    const left = this.#fitting.get(separators) ?? ORDERS;
    if (this.#isSettled) return left.length === 1 ? left[0] : undefined;
    if (fitting.length > 0)
      this.#fitting.set(
        separators,
        left.filter((order) => fitting.includes(order)),
      );
    return undefined;
  }

  /** Once the whole file has been read. Returns the orders that it has shown. */
  settle(): DateOrder[] {
    this.#isSettled = true;
    return [...this.#fitting.values()].filter((orders) => orders.length === 1).flat();
  }
}

/** Reads what `parseTime` reads, and the ways that spreadsheets write a time. It never guesses between two dates. */
export function createTimeReader({ dateOrder, timeZone }: TimeOptions, orders?: DateOrders): TimeReader {
  const offsetAt = timeZone === undefined ? undefined : offsetsIn(timeZone);

  /** Of an hour that the clocks repeat, this takes the first. */
  function fromWallClock(wall: number): Date {
    if (!offsetAt) return new Date(wall);
    const [before, after] = [wall - offsetAt(wall - DAY_MS), wall - offsetAt(wall + DAY_MS)];
    return new Date(before + offsetAt(before) !== wall && after + offsetAt(after) === wall ? after : before);
  }

  return (value) => {
    const given =
      (typeof value === 'string' && value.length <= 100) || typeof value === 'number' ? `${value}`.trim() : '';
    const text = given
      .replace(COMPACT, '$1-$2-$3T$4:$5:$6')
      .replace(COMPACT_DAY, '$1-$2-$3')
      .replace(NAMED_OFFSET, '$1');
    const number = Number(text.replace(',', '.'));
    if (/^\d{5}([.,]\d+)?$/.test(text)) return fromWallClock(SERIAL_EPOCH + Math.round(number * DAY_MS));
    if (/^\d{10}([.,]\d+)?$/.test(text)) return new Date(Math.round(number * 1000));
    if (/^\d{13}(\d{3}|\d{6}|\.\d+)?$/.test(text)) return new Date(Number(text.slice(0, 13)));
    if (/^\d\d:\d\d[.,]\d$/.test(text)) {
      throw badInput(
        `created: ${quote(value)} is all that a spreadsheet has left of the time. Import the original file.`,
      );
    }

    const clock = CLOCK.exec(text);
    const [, hour = '0', minute = '00', second = '00', half, zone = ''] = clock ?? [];
    const day = text.slice(0, clock?.index);
    let dates = possibleDates(day, dateOrder);
    if (orders && !dateOrder && DIGITS_ALONE.test(day)) {
      const fitting = ORDERS.filter((order) => possibleDates(day, order).length > 0);
      const order = orders.learn(day.replace(/\d/g, ''), fitting);
      if (order && dates.length > 1) dates = possibleDates(day, order);
    }
    if (dates.length > 1) {
      const choices = dates.map(([date, order]) => `--date-order ${order} for ${date}`);
      throw badInput(`created: ${quote(value)} is ambiguous. Give ${choices.join(' or ')}.`);
    }
    const hours = half && Number(hour) <= 12 ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : hour;
    const time = dates[0] && validTime(`${dates[0][0]} ${hours}:${minute}:${second}${zone}`);
    if (!time) {
      const order = dateOrder ? ` in the order ${dateOrder}` : '';
      throw badInput(`created: ${quote(value)} is not a valid time${order}. Write it as 2026-03-04T10:00:00Z.`);
    }
    return zone ? time : fromWallClock(time.getTime());
  };
}

/** The different days that the text can mean, each with an order that gives it. */
function possibleDates(text: string, given: DateOrder | undefined): [date: string, order: DateOrder][] {
  if (/^\d{4}-\d\d-\d\d$/.test(text)) return [[text, 'ymd']];
  const parts = DATE.exec(text.replace(WEEKDAY, ''))?.slice(1) ?? [];
  const named = parts.findIndex((part) => /^\D/.test(part));
  let orders: DateOrder[] = given ? [given] : ORDERS;
  if (/^\d{4}$/.test(parts[0] ?? '')) orders = ['ymd'];
  else if (named === 0) orders = ['mdy'];
  else if (named === 1 && given !== 'ymd') orders = ['dmy'];

  const dates = new Map<string, DateOrder>();
  for (const order of orders) {
    const [year = '', month = '', day = ''] = [...'ymd'].map((letter) => parts[order.indexOf(letter)]);
    const fullYear = year.length === 2 ? `${Number(year) < 70 ? 20 : 19}${year}` : year;
    const monthNumber = /^\D/.test(month)
      ? MONTHS.findIndex((name) => name.startsWith(month.toLowerCase())) + 1
      : month;
    const date = validTime(`${fullYear}-${monthNumber}-${day}`)?.toISOString().slice(0, 10);
    if (date && !dates.has(date)) dates.set(date, order);
  }
  return [...dates];
}

function validTime(text: string): Date | undefined {
  try {
    return parseTime(text, 'created');
  } catch {
    return undefined;
  }
}
