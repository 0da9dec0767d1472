/** Dates and times. The libraries that read them take 4 to 28 µs a cell, and must mostly be told the format. */
import type { Flags } from '../flags.js';
import type { Column } from '../table/column.js';
import { note } from '../terminal.js';
import { findDay, monthNames, type DateOrder } from './days.js';
import { bestReadings, type Reader, type Reading } from './reading.js';
import { DAY, findTime, offsetOf, respell } from './times.js';

/** As spreadsheets have it. */
const USUAL_EARLIEST_YEAR = 1930;
/** The calendar repeats after this long. Adding it keeps `Date.UTC` from taking the year 1 for 1901. */
const CYCLE_YEARS = 400;
const MOST_REMEMBERED = 50_000;

/** The first of the hundred years in which two-digit years lie closest together. */
function earliestFor(years: number[]): number {
  const usual = years.map((year) => fullYear(year, USUAL_EARLIEST_YEAR)).sort((a, b) => a - b);
  const gaps = usual.map((year, i) => year - (usual[i - 1] ?? usual.at(-1)! - 100));
  const widest = gaps.indexOf(Math.max(...gaps));
  return widest <= 0 ? USUAL_EARLIEST_YEAR : usual[widest]!;
}

const fullYear = (year: number, earliest: number): number =>
  earliest + ((year - (earliest % 100) + 100) % 100);

export class DateReader implements Reader {
  readonly flag: string;
  isOpen = false;
  rest = 0;
  readonly #months: Map<string, number>;
  /** The start of each day, by its spelling, as a log has many times on few days. */
  readonly #days = new Map<string, number>();
  readonly #offsets = new Map<string, number | undefined>();
  readonly #shortYears = new Set<number>();
  readonly #seen = new Set<'year' | 'no year' | 'short time' | 'short time past 24' | 'long time'>();
  #earliestYear: number;
  #hasDurations = false;

  /** @param isKnown Whether the column is said to hold dates. */
  constructor(
    readonly order: DateOrder,
    private readonly flags: Flags,
    private readonly isKnown = false,
  ) {
    this.flag = `--${order}`;
    this.#months = monthNames(flags.locale);
    this.#earliestYear = flags.earliestYear ?? USUAL_EARLIEST_YEAR;
  }

  read(cell: string): number {
    const value = this.#instantOf(cell);
    return Number.isNaN(value) && cell !== '' ? this.#instantOf(respell(cell)) : value;
  }

  #instantOf(cell: string): number {
    const time = findTime(cell);
    this.rest = time?.rest ?? 0;
    if (time === undefined) return this.#startOf(cell) - (this.flags.zone ?? 0);
    const start = time.date === '' ? 0 : this.#startOf(time.date);
    if (Number.isNaN(start)) return NaN;
    if (time.date === '') {
      this.#seen
        .add('no year')
        .add(!time.isShort ? 'long time' : time.ms > DAY ? 'short time past 24' : 'short time');
      if (time.isShort && this.#hasDurations) return time.ms / 60;
    }
    if (!this.#offsets.has(time.zone)) this.#offsets.set(time.zone, offsetOf(time.zone));
    return start + time.ms - (this.#offsets.get(time.zone) ?? this.flags.zone ?? 0);
  }

  #startOf(text: string): number {
    let start = this.#days.get(text);
    if (start !== undefined) return start;
    if (this.#days.size > MOST_REMEMBERED) this.#days.clear();
    this.#days.set(text, (start = this.#readDay(text)));
    return start;
  }

  #readDay(text: string): number {
    const found = findDay(text, this.order, this.#months, this.isKnown);
    if (found === undefined) return NaN;
    const { year = '0', month, day, isOpen } = found;
    const isShort = year.length <= 2 && found.year !== undefined;
    const start = Date.UTC(
      CYCLE_YEARS + (isShort ? fullYear(+year, this.#earliestYear) : +year),
      month - 1,
      day,
    );
    if (new Date(start).getUTCDate() !== day || (isShort && year.length < 2)) return NaN;
    if (isShort) this.#shortYears.add(+year);
    this.#seen.add(found.year === undefined ? 'no year' : 'year');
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

  guesses(): string[] {
    const years = [...this.#shortYears].map((year) => fullYear(year, this.#earliestYear));
    const [first, last] = [Math.min(...years), Math.max(...years)];
    const hasCenturies =
      Math.floor(first / 100) < Math.floor(last / 100) && this.flags.earliestYear === undefined;
    const hasUnknownZone = this.#offsets.size > 1 && [...this.#offsets.values()].includes(undefined);
    return [
      hasCenturies && `has years of two digits, taken as ${first} to ${last}: give --earliest-year if not`,
      hasUnknownZone &&
        this.flags.zone === undefined &&
        'has times with no known zone, taken as UTC: give --zone if not',
      this.#hasDurations && 'is taken as durations, where 59:10 is under an hour: add :date if not',
      this.#seen.has('year') &&
        this.#seen.has('no year') &&
        'has cells with no year, which come first: add :text if not',
    ].filter((guess) => guess !== false);
  }
}

export const dateReaders = (flags: Flags, isKnown?: boolean): Reader[] =>
  (flags.dateOrder ? [flags.dateOrder] : (['day-first', 'month-first', 'year-first'] as const)).map(
    (order) => new DateReader(order, flags, isKnown),
  );

function spanOf({ values }: Reading): number {
  const known = values.filter((value) => !Number.isNaN(value));
  return known.reduce((a, b) => Math.max(a, b)) - known.reduce((a, b) => Math.min(a, b));
}

export async function readDates(column: Column, flags: Flags): Promise<Reading> {
  const [best, ...rivals] = bestReadings(column, dateReaders(flags, column.wanted.kind === 'date'));
  for (const rival of rivals) {
    const id = await best.disagreement(rival);
    if (id === undefined) continue;
    if (rival.reader.flag === '--year-first') {
      // Nearly any date of three short numbers could have its year first, but few do.
      if (spanOf(rival) < spanOf(best))
        note(`${column.describe(id)} is taken to end with its year: give --year-first if not`);
    } else if (!/\d\. ?\d+\./.test(column.text(id))) {
      // With dots, the day is first.
      throw new Error(
        `${column.describe(id)} could have its day or its month first: give --day-first or --month-first`,
      );
    }
  }
  if (best.reader.flag === '--year-first' && !flags.dateOrder)
    note(
      `${column.describe(best.values.findIndex(Number.isFinite))} is taken to begin with its year: give --day-first or --month-first if not`,
    );
  return best;
}
