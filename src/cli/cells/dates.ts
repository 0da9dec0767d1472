/** Reads dates and times. The libraries that do this take 4 to 28 µs a cell, and most must be told the format. */
import type { Flags } from '../flags.js';
import type { Column } from '../table/column.js';
import { note } from '../terminal.js';
import { findDay, monthNames, type DateOrder } from './days.js';
import { readStamp, type Stamp } from './iso.js';
import { neededElsewhere } from './other-columns.js';
import { bestReadings, MAX_VALUE_LENGTH, type Reader, type Reading } from './reading.js';
import { DAY, findTime, offsetOf, respell } from './times.js';

/** The start of the century that spreadsheets use for two-digit years. */
const USUAL_EARLIEST_YEAR = 1930;
/** The calendar repeats after this many years. Adding it keeps `Date.UTC` from treating the year 1 as 1901. */
const CYCLE_YEARS = 400;
const MAX_REMEMBERED = 50_000;
/**
 * If two-digit years come this close to the usual cut-off from both sides, as 25 and 35 do, they belong to the same
 * century.
 */
const NEAR_YEARS = 15;

const fullYear = (year: number, earliest: number): number =>
  earliest + ((year - (earliest % 100) + 100) % 100);

/**
 * The first of the hundred years that two-digit years stand for. If the usual one would split the years, this is
 * the end of their widest gap.
 */
function earliestFor(shortYears: number[]): number {
  const years = shortYears.map((year) => fullYear(year, USUAL_EARLIEST_YEAR)).sort((a, b) => a - b);
  const gaps = years.map((year, i) => year - (years[i - 1] ?? years.at(-1)! - 100));
  const widest = gaps.indexOf(Math.max(...gaps));
  return widest > 0 && gaps[0]! <= NEAR_YEARS ? years[widest]! : USUAL_EARLIEST_YEAR;
}

class DateReader implements Reader {
  readonly flag: string;
  isOpen = false;
  rest = 0;
  readonly #months: Map<string, number>;
  /** The start of each day, cached by its text, because a log has many times on few days. */
  readonly #days = new Map<string | number, number>();
  readonly #offsets = new Map<string, number | undefined>();
  readonly #shortYears = new Set<number>();
  readonly #seen = new Set<'year' | 'no year' | 'short time past 24' | 'long time'>();
  readonly #stamp: Stamp = { day: 0, ms: 0, rest: 0, zone: '' };
  #lastZone: { name: string; offset: number } | undefined;
  #earliestYear: number;
  #hasDurations = false;

  /** @param isKnown Whether the user said that the column holds dates. */
  constructor(
    private readonly order: DateOrder,
    private readonly flags: Flags,
    private readonly isKnown = false,
  ) {
    this.flag = `--${order}`;
    this.#months = monthNames(flags.locale);
    this.#earliestYear = flags.earliestYear ?? USUAL_EARLIEST_YEAR;
  }

  readBytes(bytes: Buffer, start: number, end: number): number {
    const stamp = this.#stamp;
    if (!readStamp(bytes, start, end, stamp)) return NaN;
    this.rest = stamp.rest;
    const day = this.#startOf(stamp.day);
    return Number.isNaN(day) ? NaN : day + stamp.ms - this.#offsetOf(stamp.zone);
  }

  read(cell: string): number {
    if (cell === '' || cell.length > MAX_VALUE_LENGTH) return NaN;
    const value = this.#instantOf(cell);
    return Number.isNaN(value) ? this.#instantOf(respell(cell)) : value;
  }

  #instantOf(cell: string): number {
    const time = findTime(cell);
    this.rest = time?.rest ?? 0;
    if (time === undefined) return this.#startOf(cell) - (this.flags.zone ?? 0);
    const start = time.date === '' ? 0 : this.#startOf(time.date);
    if (Number.isNaN(start)) return NaN;
    if (time.date === '') {
      this.#seen.add('no year');
      if (!time.isShort) this.#seen.add('long time');
      else if (time.ms > DAY) this.#seen.add('short time past 24');
      if (time.isShort && this.#hasDurations) return time.ms / 60;
    }
    return start + time.ms - this.#offsetOf(time.zone);
  }

  #offsetOf(zone: string): number {
    if (zone === this.#lastZone?.name) return this.#lastZone.offset;
    if (!this.#offsets.has(zone)) this.#offsets.set(zone, offsetOf(zone));
    this.#lastZone = { name: zone, offset: this.#offsets.get(zone) ?? this.flags.zone ?? 0 };
    return this.#lastZone.offset;
  }

  #startOf(day: string | number): number {
    let start = this.#days.get(day);
    if (start !== undefined) return start;
    if (this.#days.size > MAX_REMEMBERED) this.#days.clear();
    this.#days.set(day, (start = this.#readDay(typeof day === 'string' ? day : `${day}`.padStart(8, '0'))));
    return start;
  }

  #readDay(text: string): number {
    const found = findDay(text, this.order, this.#months, this.isKnown);
    if (found === undefined) return NaN;
    const { year, month, day, isOpen } = found;
    const full = year.length === 2 ? fullYear(+year, this.#earliestYear) : +year;
    const start = Date.UTC(CYCLE_YEARS + full, month - 1, day);
    if (new Date(start).getUTCDate() !== day) return NaN;
    if (year.length === 2) this.#shortYears.add(+year);
    this.#seen.add(year === '' ? 'no year' : 'year');
    this.isOpen ||= isOpen;
    return start;
  }

  reconsider(): boolean {
    const earliest = this.flags.earliestYear ?? earliestFor([...this.#shortYears]);
    const hasDurations = !this.isKnown && this.#seen.has('short time past 24') && this.#seen.has('long time');
    if (earliest === this.#earliestYear && hasDurations === this.#hasDurations) return false;
    [this.#earliestYear, this.#hasDurations] = [earliest, hasDurations];
    this.#days.clear();
    return true;
  }

  *guesses(): Generator<string> {
    const years = [...this.#shortYears].map((year) => fullYear(year, this.#earliestYear));
    const [first, last] = [Math.min(...years), Math.max(...years)];
    const isUsual = this.#earliestYear === USUAL_EARLIEST_YEAR && (last < 2000 || first >= 2000);
    const hasUnknownZone = this.#offsets.size > 1 && [...this.#offsets.values()].includes(undefined);
    if (!isUsual && this.flags.earliestYear === undefined)
      yield `has years of two digits, taken as ${first} to ${last}: give --earliest-year if not`;
    if (hasUnknownZone && this.flags.zone === undefined)
      yield 'has times with no known zone, taken as UTC: give --zone if not';
    if (this.#hasDurations) yield 'is taken as durations, where 59:10 is under an hour: add :date if not';
    if (this.#seen.has('year') && this.#seen.has('no year'))
      yield 'has cells with no year, which come first: add :text if not';
  }
}

export const dateReaders = (flags: Flags, isKnown?: boolean): Reader[] =>
  (flags.dateOrder ? [flags.dateOrder] : (['day-first', 'month-first', 'year-first'] as const)).map(
    (order) => new DateReader(order, flags, isKnown),
  );

const spanOf = ({ values }: Reading): number =>
  values.reduce((a, b) => (b > a ? b : a), -Infinity) - values.reduce((a, b) => (b < a ? b : a), Infinity);

const isYearFirst = ({ reader }: Reading): boolean => reader.flag === '--year-first';

export function readDates(column: Column, flags: Flags): Reading {
  const [best, ...rivals] = bestReadings(column, dateReaders(flags, column.wanted.kind === 'date'));
  if (isYearFirst(best) && !flags.dateOrder) {
    const cell = column.describe(best.values.findIndex(Number.isFinite));
    note(`${cell} is taken to begin with its year: give --day-first or --month-first if not`);
  }
  for (const rival of rivals) {
    // Nearly any date could be read with its year first, but few are written so. Believe that reading only if it
    // puts the dates closer together.
    if (isYearFirst(rival) && spanOf(rival) >= spanOf(best)) continue;
    const id = best.disagreement(rival);
    if (id === undefined) continue;
    const [cell, hasDots] = [column.describe(id), /\d\. ?\d+\./.test(column.text(id))];
    if (isYearFirst(rival)) note(`${cell} is taken to end with its year: give --year-first if not`);
    else if (!hasDots) {
      const needed = neededElsewhere(column, dateReaders(flags).slice(0, 2));
      if (needed.length === 1) return needed[0] === best.reader.flag ? best : rival;
      throw new Error(`${cell} could have its day or its month first: give --day-first or --month-first`);
    }
  }
  return best;
}
