/** Finds what must stay below the table: a row of totals, and any notes after it. */
import { numberReaders } from '../cells/numbers.js';
import type { Flags } from '../flags.js';
import { note, quote } from '../terminal.js';
import { isLineEnd, lineAt, QUOTE, SPACE } from './bytes.js';
import { readRow, Scanner, type Dialect, type Row } from './scanner.js';

const TOTAL =
  /^(?:(?:grand|sub)[ -]?)?(?:totals?|totale|totaal|totalt|sum|summ[ae]|(?:ins)?gesamt|razem|итого|всего|[合总總][计計])(?: ?\(.*\))? ?:?$/i;
const STATISTIC = /^(?:average|avg|mean|median|min(?:imum)?|max(?:imum)?|count) ?:?$/i;
/** How many lines from the end are searched for a total. */
const MAX_FOOTER_LINES = 6;
/** Fewer numbers than this often add up to the next by chance. */
const MIN_ADDENDS = 3;

/** A table's rows of data, as far as they are known. */
export interface Body {
  bytes: Buffer;
  dialect: Dialect;
  from: number;
}

const labelOf = ({ cells }: Row): string => cells.find(Boolean) ?? '';
const isTotal = (row: Row): boolean => TOTAL.test(labelOf(row)) && row.cells.some((cell) => /\d/.test(cell));
const isNote = (row: Row): boolean =>
  row.cells.filter(Boolean).length <= 1 || STATISTIC.test(labelOf(row)) || isTotal(row);

/** The start and end of each of the last lines that are not blank, from the bottom up. */
function lastLines({ bytes, from }: Body, count: number): [start: number, end: number][] {
  const lines: [number, number][] = [];
  for (let end = bytes.length; lines.length < count;) {
    while (end > from && (isLineEnd(bytes[end - 1]) || bytes[end - 1] === SPACE)) end--;
    let start = end;
    while (start > from && !isLineEnd(bytes[start - 1])) start--;
    if (start === end) break;
    lines.push([start, end]);
    end = start;
  }
  return lines;
}

/**
 * The last rows, from the bottom up, for as long as each is one line. An odd number of quotes means a cell that
 * spans lines.
 */
function lastRows(body: Body): Row[] {
  const scanner = new Scanner(body.bytes, body.dialect);
  const rows: Row[] = [];
  for (const [start, end] of lastLines(body, MAX_FOOTER_LINES)) {
    if (body.bytes.subarray(start, end).filter((byte) => byte === QUOTE).length % 2 === 1) break;
    scanner.at = start;
    rows.push(readRow(scanner));
  }
  return rows;
}

/** Whether the row starts with something other than a number, and has a number that is the sum of those above it. */
function addsUp({ bytes, dialect, from }: Body, last: Row, flags: Flags): boolean {
  const readers = numberReaders(flags);
  const valueOf = (cell: string): number =>
    readers.reduce((value, reader) => (Number.isNaN(value) ? reader.read(cell) : value), NaN);
  if (/^\d/.test(last.cells[0]!)) return false;
  let columns = last.cells.map((cell, index) => ({ index, total: valueOf(cell), sum: 0, addends: 0 }));
  const scanner = new Scanner(bytes, dialect);
  // In a table with no total, every column's sum soon exceeds the last row's value, which ends the loop.
  for (scanner.at = from; scanner.at < last.start && columns.length > 0;) {
    const cells = scanner.readRecord();
    for (const column of columns) {
      const value = column.index < cells ? valueOf(scanner.text(column.index)) : NaN;
      column.sum += Math.abs(value) || 0;
      if (value > 0) column.addends++;
    }
    columns = columns.filter(({ sum, total }) => sum <= total * (1 + 1e-9) && total > 0);
  }
  return columns.some(({ sum, total, addends }) => addends >= MIN_ADDENDS && sum >= total * (1 - 1e-9));
}

/**
 * Where the rows end and the footer begins.
 *
 * @param first The first rows of data.
 */
export function findFooter(body: Body, first: Row[], flags: Flags): number {
  const { bytes } = body;
  if (flags.footer !== undefined) return lastLines(body, flags.footer).at(-1)?.[0] ?? bytes.length;
  const describe = (row: Row): string => `line ${lineAt(bytes, row.start)}: ${quote(labelOf(row))}`;

  const last = lastRows(body);
  const total = last.findLast((row, i) => isTotal(row) && last.slice(0, i).every(isNote));
  const inside = [...first, ...last].find((row) => isTotal(row) && row.start < (total?.start ?? Infinity));
  if (total && !inside) {
    note(`${describe(total)} is taken as a total, and stays last: give --footer 0 if it is data`);
    return total.start;
  }
  const hasLabel = (row: Row): boolean => row.cells.some((cell) => TOTAL.test(cell));
  // In a later column, Total is often just a category.
  const isOnlyLabelled = (row: Row): boolean =>
    row.cells.length > 1 &&
    hasLabel(row) &&
    [...first, ...last].every((other) => other.start === row.start || !hasLabel(other));
  const suspect = inside ?? last.slice(0, 1).find((row) => isOnlyLabelled(row) || addsUp(body, row, flags));
  if (suspect)
    note(
      `${describe(suspect)} looks like a total, but is sorted with the rest: give --footer to say how many lines stay last`,
    );
  return bytes.length;
}
