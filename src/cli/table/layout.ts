/** What the top of a file shows: how it is cut, where its rows begin, and which cells are wanted. */
import type { Flags, Wanted } from '../flags.js';
import { note, quote } from '../terminal.js';
import { CR, isLineEnd, LF, lineAt, MEMORY, pastLineEnd } from './bytes.js';
import { findDialect } from './find-dialect.js';
import { findTop, indexOfName, isPosition, type Top } from './find-header.js';
import { isList, plainLineEnds } from './list.js';
import { NO_DELIMITER, type Dialect } from './scanner.js';

export interface Place extends Wanted {
  index: number;
}

export interface Layout {
  bytes: Buffer;
  dialect: Dialect;
  /** Whether it is a bare list of numbers, where anything else is a fault. */
  isList: boolean;
  /** What stays on top: a byte-order mark, a title and the header. */
  top: Buffer;
  lineEnd: Buffer;
  /** Where the rows begin, how many there could be, and how many cells each may have. */
  from: number;
  maxRows: number;
  width: number;
  wanted: Place[];
}

const MARK = Buffer.from('\ufeff');
/** The most that a row costs, in offsets, keys and the sort's scratch space. */
const ROW_BYTES = 80;
const MAX_ROWS = 400_000_000;

function countLines(bytes: Buffer): number {
  const lines = lineAt(bytes, bytes.length - 1);
  const limit = Math.min(MAX_ROWS, Math.floor((MEMORY - bytes.length) / ROW_BYTES));
  if (lines <= limit) return lines;
  const why = limit < MAX_ROWS ? ', which is what fits in memory' : '';
  throw new Error(`the file has more lines than the limit, ${limit.toLocaleString('en')}${why}`);
}

function findColumns({ row: { cells }, isHeader }: Top, by: Wanted[] | undefined): Place[] {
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

function listLayout(bytes: Buffer, from: number): Layout {
  return {
    bytes: plainLineEnds(bytes),
    dialect: { delimiter: NO_DELIMITER, quotes: false },
    isList: true,
    top: Buffer.of(),
    lineEnd: Buffer.of(LF),
    from,
    maxRows: countLines(bytes),
    width: 1,
    wanted: [{ name: '1', descending: false, kind: 'number', index: 0 }],
  };
}

export function findLayout(bytes: Buffer, flags: Flags): Layout {
  const afterMark = MARK.equals(bytes.subarray(0, MARK.length)) ? MARK.length : 0;
  if (isList(bytes, flags)) return listLayout(bytes, afterMark);
  const [dialect, sample] = findDialect(bytes, skipLines(bytes, afterMark, flags.skip ?? 0), flags);
  if (sample.length === 0) throw new Error('no row was found');

  const found = findTop(sample, flags);
  const { row, isHeader, guess } = found;
  const wanted = findColumns(found, flags.by);
  if (guess) note(`line ${lineAt(bytes, row.start)} ${guess}`);

  const next = pastLineEnd(bytes, row.end);
  // The last line feed is not the file's own.
  const lineEnd =
    bytes[row.end] === CR && next === bytes.length ? Buffer.of(CR) : bytes.subarray(row.end, next);
  const top = isHeader ? Buffer.concat([bytes.subarray(0, row.end), lineEnd]) : bytes.subarray(0, row.start);
  const [from, width] = [isHeader ? next : row.start, row.cells.length];
  return { bytes, dialect, isList: false, top, lineEnd, from, maxRows: countLines(bytes), width, wanted };
}
