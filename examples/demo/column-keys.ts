// Decides whether a column holds numbers, dates or text, and gives its sort keys. An empty cell is a missing key.
import type { TableColumn } from 'millrace';
import type { Flags } from './rows.js';
import { note, quote } from './terminal.js';

export interface Wanted {
  name: string;
  descending: boolean;
  type: 'text' | 'number' | undefined;
}

interface Column extends Wanted {
  cells: string[];
  /** Each cell's line in the file. */
  lines: number[];
  delimiter: string;
}

const SIMPLE = /^-?\d+(\.\d+)?$/;
/** What people write in a column of numbers for "none". */
const NONE = /^(|-|n\/?a|#n\/a|null|nan)$/i;
const NUMBER = {
  '.': /^[+-]?(?:(?:(?:[1-9]\d{0,2}(?:[, ']\d{3})+|\d+)(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?|Infinity)$/i,
  ',': /^[+-]?(?:(?:(?:[1-9]\d{0,2}(?:[. ']\d{3})+|\d+)(?:,\d*)?|,\d+)(?:e[+-]?\d+)?|Infinity)$/i,
};
const DAY_AND_MONTH = /^(\d{1,2})([./-])(\d{1,2})\2(\d{4})(?:[ T,]+(\d{1,2}):(\d\d)(?::(\d\d))?)?$/;

/** A cell as JavaScript writes a number, `''` for none, or `undefined` if it is no number with this decimal mark. */
function plainNumber(cell: string, mark: '.' | ','): string | undefined {
  if (mark === '.' && SIMPLE.test(cell)) return cell;
  if (NONE.test(cell)) return '';
  const bare = cell
    .replace(/[\uff01-\uff5e]/g, (wide) => wide.normalize('NFKC'))
    .replace(/\s/g, ' ')
    .replace('\u2212', '-')
    .replace(/ ?[\p{Sc}%] ?/u, '')
    .replace(/^\((.*)\)$|^(.+)-$/, '-$1$2');
  return NUMBER[mark].test(bare)
    ? bare.replace(mark === '.' ? /[, ']/g : /[. ']/g, '').replace(',', '.')
    : undefined;
}

function plainNumbers(cells: string[], mark: '.' | ','): string[] | undefined {
  const numbers: string[] = [];
  for (const cell of cells) {
    const number = plainNumber(cell, mark);
    if (number === undefined) return undefined;
    numbers.push(number);
  }
  return numbers;
}

/** Integers that a float would round, such as 64-bit ids, get a second key of what the rounding lost. */
export function exactKeys(numbers: string[]): TableColumn[] {
  const values = numbers.map((text) => (text === '' ? null : Number(text)));
  const lost = (value: number | null, i: number): number =>
    Math.abs(value!) > Number.MAX_SAFE_INTEGER && Number.isFinite(value) && /^[+-]?\d+$/.test(numbers[i]!)
      ? Number(BigInt(numbers[i]!) - BigInt(value!))
      : 0;
  return values.some(lost) ? [{ values }, { values: values.map(lost) }] : [{ values }];
}

const faultAt = ({ name, cells, lines }: Column, row: number): string =>
  `line ${lines[row]}: ${quote(cells[row]!)} in column ${quote(name)}`;

function asNumbers(column: Column, { decimal }: Flags): string[] | undefined {
  const { cells, delimiter } = column;
  if (decimal === '.' || decimal === ',') return plainNumbers(cells, decimal);
  if (decimal !== undefined) throw new Error(`--decimal must be . or , received ${quote(decimal)}`);
  const pointed = plainNumbers(cells, '.');
  // Semicolons are the sign of a country that writes 1.234 for a thousand and more.
  if (pointed && delimiter !== ';' && !cells.some((cell) => cell.includes(','))) return pointed;
  const withCommas = plainNumbers(cells, ',');
  if (!pointed || !withCommas) return pointed ?? withCommas;
  // Each cell is either the same both ways or a thousand times as much. If all scale alike, so does the order.
  const scales = new Set(
    pointed
      .map((text, i) => Math.sign(Math.abs(+text) - Math.abs(+withCommas[i]!)))
      .filter((_, i) => +pointed[i]! !== 0),
  );
  if (scales.size <= 1) return pointed;
  const row = pointed.findIndex((text, i) => +text !== +withCommas[i]!);
  throw new Error(
    `${faultAt(column, row)} could have a decimal mark or a thousands mark: give --decimal . or --decimal ,`,
  );
}

function asDates(column: Column): (number | null)[] | undefined {
  const { cells } = column;
  if (!cells.every((cell) => cell === '' || DAY_AND_MONTH.test(cell))) return undefined;
  const dates = cells.map((cell) => DAY_AND_MONTH.exec(cell));
  const isDayFirst = dates.some((date) => date && (date[2] === '.' || +date[1]! > 12));
  if (isDayFirst === dates.some((date) => date && +date[3]! > 12)) {
    throw new Error(
      `${faultAt(column, cells.findIndex(Boolean))} could have its day or its month first: write dates as 2024-01-31, or add :text`,
    );
  }
  const [day, month] = isDayFirst ? [1, 3] : [3, 1];
  return dates.map(
    (date) =>
      date &&
      Date.UTC(+date[4]!, +date[month]! - 1, +date[day]!, +(date[5] ?? 0), +(date[6] ?? 0), +(date[7] ?? 0)),
  );
}

function checkText(column: Column, { decimal }: Flags): void {
  const { cells, type } = column;
  const isNumber = (cell: string): boolean =>
    (plainNumber(cell, decimal === ',' ? ',' : '.') ?? (decimal ? undefined : plainNumber(cell, ','))) !==
    undefined;
  const sample = cells.slice(0, 1000).filter(Boolean);
  if (type !== 'number' && 2 * sample.filter(isNumber).length <= sample.length) return;
  const row = cells.findIndex((cell) => !isNumber(cell));
  if (row < 0)
    throw new Error(
      `${faultAt(
        column,
        cells.findIndex((cell) => plainNumber(cell, '.') === undefined),
      )} has a decimal comma, and other cells have points: use one, or add :text`,
    );
  if (type === 'number') throw new Error(`${faultAt(column, row)} is not a number`);
  note(`${faultAt(column, row)} is not a number, so the column sorts as text`);
}

export function columnKeys(column: Column, flags: Flags): TableColumn[] {
  const { cells, type, descending } = column;
  if (type !== 'text') {
    const numbers = asNumbers(column, flags);
    if (numbers) return exactKeys(numbers).map((keys) => ({ ...keys, descending }));
    const dates = type === undefined && asDates(column);
    if (dates) return [{ values: dates, descending }];
    checkText(column, flags);
  }
  const collator = flags.locale === undefined ? undefined : new Intl.Collator(flags.locale);
  return [
    {
      values: cells.map((cell) => (/[\u0300-\u036f]/.test(cell) ? cell.normalize() : cell || null)),
      descending,
      collator,
    },
  ];
}
