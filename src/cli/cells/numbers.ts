import type { Flags } from '../flags.js';
import { ZERO } from '../table/bytes.js';
import type { Column } from '../table/column.js';
import { note, quote } from '../terminal.js';
import { neededElsewhere } from './other-columns.js';
import { bestReadings, MAX_VALUE_LENGTH, reads, scoresOf, type Reader, type Reading } from './reading.js';
import { familyOf, readAffixes, type Affixes, type Family } from './units.js';

/**
 * Matches what comes before the digits, the digits, and what comes after. Thousands are grouped in threes, or in
 * twos as in India.
 */
function patternFor(mark: string, group: string): RegExp {
  const whole = `[1-9]\\d{0,2}(?:[${group} '’]\\d{3})+|[1-9]\\d?(?:[${group}]\\d\\d)+[${group}]\\d{3}|\\d+`;
  const digits = `(?:${whole})(?:[${mark}](?:\\d+|-*$|(?=e[+-]?\\d)))?|(?<![a-z])[${mark}]\\d+`;
  const after = '\\D*(?:(?<=m|ft)[23])?'; // As in m2.
  return new RegExp(`^(\\D*?)((?:${digits})(?:e[+-]?\\d+)?|∞|\\binf(?:inity)?\\b)(${after})$`, 'i');
}

const PATTERNS = { '.': patternFor('.', ','), ',': patternFor(',', '.') };
const BARE = /^-?\d+(?:\.\d+)?(?:e[+-]?\d+)?$/;
/** Any whole number of this many digits is exact as a float. */
const EXACT_DIGITS = 15;
/** These are exact too, so one division rounds as `Number` does. */
const POWERS = Array.from({ length: EXACT_DIGITS + 1 }, (_, i) => Number(`1e${i}`));
/** The most units or currencies that are remembered, which is more than any family has. */
const MAX_KEPT = 100;
const MINUS = 45;
const NO_AFFIXES: Affixes = { sign: 1, bias: 0, currency: '', unit: '' };
/** Matches a number within other text, with its separators. A hyphen after a word is not a minus. */
export const ANY_NUMBER = /(?:(?<![\p{L}-])[-−])?\d+(?:[.,'’]\d+| \d{3}\b)*/u;

const toAscii = (cell: string): string =>
  cell
    .replace(/[\uff01-\uff5e]/g, (wide) => wide.normalize('NFKC'))
    .replace(/\s/g, ' ')
    .replace(/[\u2212\u2013]/, '-');

export class NumberReader implements Reader {
  readonly flag: string;
  isOpen = false;
  rest = 0;
  /** The unit of the last cell that `read` accepted as a number. */
  lastUnit = '';
  readonly #affixes = new Map<string, Affixes | undefined>();
  /** The units of the cells. Zero and infinity are left out, since they are the same in any unit. */
  readonly #units = new Set<string>();
  readonly #currencies = new Set<string>();
  #hasBare = false;
  #hasFraction = false;
  #family: Family | undefined;

  /** @param isLoose Whether to take the first number in a cell, whatever surrounds it. */
  constructor(
    private readonly mark: '.' | ',',
    private readonly isLoose = false,
  ) {
    this.flag = `--decimal ${mark}`;
  }

  readBytes(bytes: Buffer, start: number, end: number): number {
    const mark = this.mark.charCodeAt(0);
    const isNegative = bytes[start] === MINUS;
    let whole = 0;
    let digits = 0;
    let point = -1;
    for (let at = start + Number(isNegative); at < end; at++) {
      const digit = bytes[at]! - ZERO;
      if (digit >= 0 && digit <= 9) {
        whole = 10 * whole + digit;
        digits++;
      } else if (bytes[at] === mark && point < 0) point = digits;
      else return NaN;
    }
    if (digits === 0 || digits > EXACT_DIGITS || whole === 0) return NaN;
    this.#hasBare = true;
    if (point >= 0) this.isOpen = true;
    this.rest = 0;
    return (isNegative ? -whole : whole) / POWERS[point < 0 ? 0 : digits - point]!;
  }

  read(cell: string): number {
    const value = this.#readWhole(cell);
    return this.isLoose && Number.isNaN(value) ? this.#readWhole(ANY_NUMBER.exec(cell)?.[0] ?? '') : value;
  }

  #readWhole(cell: string): number {
    this.isOpen ||= /[.,]/.test(cell);
    if (this.mark === '.' && BARE.test(cell)) return this.#valueOf(cell, NO_AFFIXES);
    if (cell.length > MAX_VALUE_LENGTH) return NaN;
    const [, before, digits, after] =
      PATTERNS[this.mark].exec(/[^ -~]/.test(cell) ? toAscii(cell) : cell) ?? [];
    const affixes = digits !== undefined && this.#affixesOf(before!, after!);
    if (!affixes) return NaN;
    // A word after it, as in Infinity War, is not a unit.
    if (/^[∞i]/i.test(digits)) return /\p{L}/u.test(affixes.unit) ? NaN : this.#valueOf('Infinity', affixes);
    const plain = digits.replace(this.mark === '.' ? /[, '’]|-+$/g : /[. '’]|-+$/g, '');
    return this.#valueOf(plain.replace(',', '.'), affixes);
  }

  #affixesOf(before: string, after: string): Affixes | undefined {
    const key = `${before}0${after}`;
    if (this.#affixes.size > MAX_KEPT) this.#affixes.clear();
    if (!this.#affixes.has(key)) this.#affixes.set(key, readAffixes(before, after));
    return this.#affixes.get(key);
  }

  #valueOf(plain: string, { sign, bias, currency, unit }: Affixes): number {
    const size = Number(plain);
    const isRounded =
      Math.abs(size) > Number.MAX_SAFE_INTEGER && Number.isFinite(size) && /^-?\d+$/.test(plain);
    this.rest = bias + (isRounded ? sign * Number(BigInt(plain) - BigInt(size)) : 0);
    this.lastUnit = unit;
    if (size === 0) return 0; // So -0.00 ties with 0.00.
    if (!Number.isFinite(size)) return sign * size;
    if (this.#units.size < MAX_KEPT) this.#units.add(unit);
    if (currency !== '' && this.#currencies.size < MAX_KEPT) this.#currencies.add(currency);
    this.#hasFraction ||= unit !== '' && !Number.isInteger(size);
    const scale = this.#family?.scales.get(unit) ?? 1;
    // Rounded, so that 1.1 kg ties with 1100 g.
    return sign * (scale === 1 ? size : Number((size * scale).toPrecision(EXACT_DIGITS)));
  }

  reconsider(): boolean {
    if (this.#hasBare) this.#units.add('');
    if (!this.hasMixedUnits) return false;
    this.#family = familyOf([...this.#units], this.#hasFraction || this.#currencies.size > 0);
    return this.#family !== undefined;
  }

  /** Whether the cells have different units or labels that are not converted. */
  get hasMixedUnits(): boolean {
    return this.#family === undefined && this.#units.size > 1;
  }

  *guesses(): Generator<string> {
    const [letters, meaning] = this.#family?.doubt ?? [];
    if ([...this.#units].some((unit) => letters?.test(unit)))
      yield `is taken to use ${meaning}: add :natural if not`;
    if (this.isLoose) return; // The user asked for the labels to be ignored.
    for (const names of this.#family ? [this.#currencies] : [this.#units, this.#currencies]) {
      const [a, b] = [...names].map((name) => (name ? quote(name) : 'numbers with no unit'));
      if (b) yield `mixes ${a} and ${b}, and sorts by the number alone: add :natural or :text if not`;
    }
  }
}

export const numberReaders = ({ decimal }: Flags, isLoose = false): NumberReader[] =>
  (decimal ? [decimal] : (['.', ','] as const)).map((mark) => new NumberReader(mark, isLoose));

/** Whether the numbers among these cells have labels that differ, and are not units of one family. */
export function haveMixedLabels(cells: string[], flags: Flags): boolean {
  const readers = numberReaders(flags);
  const scores = scoresOf(readers, cells);
  const reader = readers[scores.indexOf(Math.max(...scores))]!;
  reader.reconsider();
  return reader.hasMixedUnits;
}

/**
 * Whether a column that the user said holds numbers mostly has them within other text, as in R 95.00 or $0 to
 * $4,999.
 */
function needsLooseReading(column: Column, flags: Flags): boolean {
  if (column.wanted.kind !== 'number') return false;
  const readers = numberReaders(flags);
  const cells = column.sampleTexts().filter((cell) => /\d/.test(cell));
  return 2 * cells.filter((cell) => readers.some((reader) => reads(reader, cell))).length < cells.length;
}

export function readNumbers(column: Column, flags: Flags): Reading {
  const [pointed, rival] = bestReadings(column, numberReaders(flags, needsLooseReading(column, flags)));
  const id = rival && pointed.disagreement(rival);
  if (id === undefined) return pointed;
  const needed = neededElsewhere(column, numberReaders(flags));
  if (needed.length === 1) return needed[0] === pointed.reader.flag ? pointed : rival!;

  const doubt = `${column.describe(id)} could have a decimal mark or a thousands mark`;
  // Semicolons suggest a country where 1.234 may mean 1,234, so do not guess.
  if (column.table.dialect.delimiter === ';') throw new Error(`${doubt}: give --decimal . or --decimal ,`);
  if (needed.length > 0 || [id, ...column.sample()].some((each) => column.text(each).includes(',')))
    note(`${doubt}, and a point is taken as the decimal mark: give --decimal , if not`);
  return pointed;
}
