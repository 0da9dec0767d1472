/** Finds where each row of a file lies. Blank lines are dropped. */
import type { Flags, Wanted } from '../flags.js';
import { note, quote } from '../terminal.js';
import { CR, isLineEnd, LF, lineAt, MEMORY, MOST_RECORD_BYTES, pastLineEnd, SPACE } from './bytes.js';
import { findDialect } from './find-dialect.js';
import { findTop, indexOfName, isPosition, type Top } from './find-header.js';
import { isList, plainLineEnds, trimRows } from './list.js';
import { NO_DELIMITER, Scanner, type Dialect } from './scanner.js';

export interface Table {
  bytes: Buffer;
  dialect: Dialect;
  /** Whether it is a bare list of numbers, where anything else is a fault. */
  isList: boolean;
  /** What stays on top: a byte-order mark, a title and the header. */
  top: Buffer;
  lineEnd: Buffer;
  starts: Uint32Array;
  ends: Uint32Array;
  wanted: (Wanted & { index: number })[];
}

const MARK = Buffer.from('\ufeff');
/** The most that a row costs, in offsets, keys and the sort's scratch space. */
const ROW_BYTES = 80;
const MOST_ROWS = 400_000_000;

function countLines(bytes: Buffer): number {
  const lines = lineAt(bytes, bytes.length - 1);
  const limit = Math.min(MOST_ROWS, Math.floor((MEMORY - bytes.length) / ROW_BYTES));
  if (lines <= limit) return lines;
  const why = limit < MOST_ROWS ? ', which is what fits in memory' : '';
  throw new Error(`the file has more lines than the limit, ${limit.toLocaleString('en')}${why}`);
}

function findRows(
  bytes: Buffer,
  from: number,
  dialect: Dialect,
  width: number,
): Pick<Table, 'starts' | 'ends'> {
  const scanner = new Scanner(bytes, dialect);
  const starts = new Uint32Array(countLines(bytes));
  const ends = new Uint32Array(starts.length);
  const fault = (start: number, what: string): Error => new Error(`line ${lineAt(bytes, start)}${what}`);
  let count = 0;
  for (scanner.at = from; !scanner.isDone;) {
    const start = scanner.at;
    const cells = scanner.readRecord();
    const { end } = scanner;
    if (scanner.hasOpenQuote)
      throw fault(start, ': a quote is opened and never closed: close it, or give --no-quotes');
    if (end - start > MOST_RECORD_BYTES) throw fault(start, ' is longer than the limit, 1 MiB');
    if (cells > width && !scanner.isBlankFrom(start, width)) {
      const remedy = `quote any cell that holds ${quote(dialect.delimiter)}`;
      throw fault(start, ` has ${cells} cells and the first row has ${width}: ${remedy}`);
    }
    const mayBeBlank = start === end || bytes[start]! <= SPACE || (cells === 1 && bytes[start]! >= 0x80);
    if (mayBeBlank && bytes.toString('utf8', start, end).trim() === '') continue;
    starts[count] = start;
    ends[count++] = end;
  }
  return { starts: starts.subarray(0, count), ends: ends.subarray(0, count) };
}

function findColumns({ row: { cells }, isHeader }: Top, by: Wanted[] | undefined): Table['wanted'] {
  const names = isHeader ? cells : [];
  if (by === undefined)
    return cells.map((_, index) => ({ name: names[index] || `${index + 1}`, descending: false, index }));
  return by.map((wanted) => {
    const { name } = wanted;
    const named = indexOfName(names, name);
    if (named < 0 && !isPosition(name, cells.length)) {
      const there = isHeader
        ? `the header has ${names.map(quote).join(', ')}`
        : `there are ${cells.length}, and no header`;
      throw new Error(`there is no column ${quote(name)}; ${there}`);
    }
    if (names.lastIndexOf(name) > named)
      throw new Error(`two columns are named ${quote(name)}: give its number`);
    return { ...wanted, index: named < 0 ? Number(name) - 1 : named };
  });
}

function skipLines(bytes: Buffer, at: number, count: number): number {
  for (; count > 0 && at < bytes.length; count--, at = pastLineEnd(bytes, at))
    while (!isLineEnd(bytes[at])) at++;
  return at;
}

function readList(bytes: Buffer, from: number): Table {
  const dialect = { delimiter: NO_DELIMITER, quotes: false };
  const rows = trimRows(bytes, findRows(plainLineEnds(bytes), from, dialect, 1));
  const wanted = [{ name: '1', descending: false, kind: 'number' as const, index: 0 }];
  return { bytes, dialect, isList: true, top: Buffer.of(), lineEnd: Buffer.of(LF), ...rows, wanted };
}

export function readTable(bytes: Buffer, flags: Flags): Table {
  const afterMark = MARK.equals(bytes.subarray(0, MARK.length)) ? MARK.length : 0;
  if (isList(bytes, flags)) return readList(bytes, afterMark);
  const [dialect, sample] = findDialect(bytes, skipLines(bytes, afterMark, flags.skip ?? 0), flags);
  if (sample.length === 0) throw new Error('no row was found');

  const top = findTop(sample, flags);
  const { row, isHeader, guess } = top;
  const wanted = findColumns(top, flags.by);
  const { starts, ends } = findRows(bytes, row.start, dialect, row.cells.length);
  if (guess) note(`line ${lineAt(bytes, row.start)} ${guess}`);

  const next = pastLineEnd(bytes, row.end);
  // The last line feed is not the file's own.
  const lineEnd =
    bytes[row.end] === CR && next === bytes.length ? Buffer.of(CR) : bytes.subarray(row.end, next);
  const first = isHeader && starts[0] === row.start ? 1 : 0;
  return {
    bytes,
    dialect,
    isList: false,
    top: isHeader ? Buffer.concat([bytes.subarray(0, row.end), lineEnd]) : bytes.subarray(0, row.start),
    lineEnd,
    starts: starts.subarray(first),
    ends: ends.subarray(first),
    wanted,
  };
}
