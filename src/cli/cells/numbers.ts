import type { Flags } from '../flags.js';
import { ZERO } from '../table/bytes.js';
import type { Column } from '../table/column.js';
import { note, quote } from '../terminal.js';
import { bestReadings, LONGEST_VALUE, type Reader, type Reading } from './reading.js';
import { COUNTS, readAffixes, scalesFor, type Affixes, type Scales } from './units.js';

/** What comes before the digits, the digits, and what comes after. Thousands go in threes, or in twos as in India. */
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
/** More units or currencies than any family has. */
const MAX_KEPT = 100;
const MINUS = 45;

const toAscii = (cell: string): string =>
  cell
    .replace(/[\uff01-\uff5e]/g, (wide) => wide.normalize('NFKC'))
    .replace(/\s/g, ' ')
    .replace(/[\u2212\u2013]/, '-');

export class NumberReader implements Reader {
  readonly flag: string;
  rest = 0;
  readonly #affixes = new Map<string, Affixes | undefined>();
  /** Those of the cells that are neither zero nor infinite, which are the same in any. */
  readonly #units = new Set<string>();
  readonly #currencies = new Set<string>();
  #hasBare = false;
  #scales: Scales | undefined;

  constructor(
    private readonly mark: '.' | ',',
    public isOpen = false,
  ) {
    this.flag = `--decimal ${mark}`;
  }

  readBytes(bytes: Buffer, start: number, end: number): number {
    const mark = this.mark.charCodeAt(0);
    const isNegative = bytes[start] === MINUS;
    let [whole, digits, point] = [0, 0, -1];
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
    this.rest = 0;
    return (isNegative ? -whole : whole) / POWERS[point < 0 ? 0 : digits - point]!;
  }

  read(cell: string): number {
    if (this.mark === '.' && BARE.test(cell)) return this.#valueOf(cell, { sign: 1, currency: '', unit: '' });
    if (cell.length > LONGEST_VALUE) return NaN;
    const [, before, digits, after] =
      PATTERNS[this.mark].exec(/[^ -~]/.test(cell) ? toAscii(cell) : cell) ?? [];
    const affixes = digits !== undefined && this.#affixesOf(before!, after!);
    if (!affixes) return NaN;
    // A word after it, as in Infinity War, is no unit.
    if (/^[∞i]/i.test(digits)) return /\p{L}/u.test(affixes.unit) ? NaN : this.#valueOf('Infinity', affixes);
    this.isOpen ||= digits.includes(',');
    const plain = digits.replace(this.mark === '.' ? /[, '’]|-+$/g : /[. '’]|-+$/g, '');
    return this.#valueOf(plain.replace(',', '.'), affixes);
  }

  #affixesOf(before: string, after: string): Affixes | undefined {
    const key = `${before}0${after}`;
    if (this.#affixes.size > MAX_KEPT) this.#affixes.clear();
    if (!this.#affixes.has(key)) this.#affixes.set(key, readAffixes(before, after));
    return this.#affixes.get(key);
  }

  #valueOf(plain: string, { sign, currency, unit }: Affixes): number {
    const size = Number(plain);
    const isRounded =
      Math.abs(size) > Number.MAX_SAFE_INTEGER && Number.isFinite(size) && /^-?\d+$/.test(plain);
    this.rest = isRounded ? sign * Number(BigInt(plain) - BigInt(size)) + 0 : 0;
    if (size === 0) return 0; // So -0.00 ties with 0.00.
    if (!Number.isFinite(size)) return sign * size;
    if (this.#units.size < MAX_KEPT) this.#units.add(unit);
    if (currency !== '' && this.#currencies.size < MAX_KEPT) this.#currencies.add(currency);
    const scale = this.#scales?.get(unit) ?? 1;
    // Rounded, so that 1.1 kg ties with 1100 g.
    return sign * (scale === 1 ? size : Number((size * scale).toPrecision(EXACT_DIGITS)));
  }

  reconsider(): boolean {
    if (this.#hasBare) this.#units.add('');
    if (this.#scales !== undefined || this.#units.size < 2) return false;
    this.#scales = scalesFor([...this.#units]);
    return this.#scales !== undefined;
  }

  *guesses(): Generator<string> {
    if (this.#scales === COUNTS)
      yield 'is taken to use K, M and B for thousands, millions and billions: add :natural if not';
    for (const names of this.#scales ? [this.#currencies] : [this.#units, this.#currencies]) {
      const [a, b] = [...names].map((name) => (name ? quote(name) : 'bare numbers'));
      if (b) yield `mixes ${a} and ${b}, and sorts by the number alone: add :natural or :text if not`;
    }
  }
}

/** Semicolons are the sign of a country where 1.234 may be a thousand and more. */
export const numberReaders = ({ decimal }: Flags, hasSemicolons = false): Reader[] =>
  (decimal ? [decimal] : (['.', ','] as const)).map((mark) => new NumberReader(mark, hasSemicolons));

export function readNumbers(column: Column, flags: Flags): Reading {
  const hasSemicolons = column.table.dialect.delimiter === ';';
  const [pointed, rival] = bestReadings(column, numberReaders(flags, hasSemicolons));
  const id = rival && pointed.disagreement(rival);
  if (id === undefined) return pointed;
  const doubt = `${column.describe(id)} could have a decimal mark or a thousands mark`;
  if (hasSemicolons) throw new Error(`${doubt}: give --decimal . or --decimal ,`);
  note(`${doubt}, and commas are taken for thousands: give --decimal , if not`);
  return pointed;
}
