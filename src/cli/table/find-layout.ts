/** Works out a file's layout from its start and its end. */
import type { Flags } from '../flags.js';
import { MEMORY } from '../host.js';
import { note } from '../terminal.js';
import { countControls, CR, isLineEnd, LF, lineAt, pastLineEnd, QUOTE } from './bytes.js';
import { findDialect } from './find-dialect.js';
import { findTop, lacksFirstName } from './find-header.js';
import { findFooter } from './footer.js';
import type { Layout } from './layout.js';
import { isList, plainLineEnds } from './list.js';
import { findColumns, joinNames } from './names.js';
import { NO_DELIMITER, type Row } from './scanner.js';
import { isUnitsRow } from './units-row.js';

const MARK = Buffer.from('\ufeff');
/** The most memory that a row needs, for offsets, keys and the sort's scratch space. */
const ROW_BYTES = 80;
const MAX_ROWS = 400_000_000;

/** An upper bound on the number of lines. */
function countLines(bytes: Buffer): number {
  const limit = Math.min(MAX_ROWS, Math.floor((MEMORY - bytes.length) / ROW_BYTES));
  const controls = countControls(bytes);
  const lines = controls <= limit ? controls : lineAt(bytes, bytes.length - 1);
  if (lines <= limit) return lines;
  const why = limit < MAX_ROWS ? ', which is what fits in memory' : '';
  throw new Error(`the file has more lines than the limit, ${limit.toLocaleString('en')}${why}`);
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
    bottom: Buffer.of(),
    lineEnd: Buffer.of(LF),
    from,
    to: bytes.length,
    maxRows: countLines(bytes),
    width: 1,
    wanted: [{ name: '1', descending: false, kind: 'number', index: 0 }],
  };
}

/** Adds a blank name to the header for the row labels, if it has none for them. */
function nameRowLabels(bytes: Buffer, sample: Row[], flags: Flags): void {
  const [header] = sample as [Row];
  const isQuoted = sample.every(({ start }) => bytes[start] === QUOTE);
  if (!lacksFirstName(sample, isQuoted, flags)) return;
  header.cells.unshift('');
  if (isQuoted) return;
  const taken = 'has one cell too few, so the first column is taken as row labels with no name';
  note(`line ${lineAt(bytes, header.start)} ${taken}: give --skip if it is a title`);
}

/** The row of units among the rows below the header, if there is one. */
function findUnits(bytes: Buffer, rows: Row[], flags: Flags): Row | undefined {
  if (!(flags.units ?? isUnitsRow(rows, flags))) return undefined;
  if (flags.units === undefined)
    note(
      `line ${lineAt(bytes, rows[0]!.start)} is taken as a row of units, and stays on top: give --no-units if it is data`,
    );
  return rows[0];
}

/** From `start` on, with the file's own line end after the last line that is not blank. */
function linesFrom(bytes: Buffer, start: number, lineEnd: Buffer): Buffer {
  let end = bytes.length;
  while (end > start && isLineEnd(bytes[end - 1])) end--;
  return Buffer.concat(end > start ? [bytes.subarray(start, end), lineEnd] : []);
}

export function findLayout(bytes: Buffer, given: Flags): Layout {
  const afterMark = MARK.equals(bytes.subarray(0, MARK.length)) ? MARK.length : 0;
  if (isList(bytes, given)) return listLayout(bytes, afterMark);
  const [dialect, sample] = findDialect(bytes, skipLines(bytes, afterMark, given.skip ?? 0), given);
  if (sample.length === 0) throw new Error('no row was found');
  const flags = { ...given, by: given.by && joinNames(given.by, sample) };
  nameRowLabels(bytes, sample, flags);

  const { row, isHeader, guess } = findTop(sample, flags);
  const wanted = findColumns(row.cells, isHeader, flags.by);
  if (guess) note(`line ${lineAt(bytes, row.start)} ${guess}`);
  const below = sample.slice(sample.indexOf(row) + Number(isHeader));
  const heading = isHeader ? (findUnits(bytes, below, flags) ?? row) : undefined;

  const next = pastLineEnd(bytes, row.end);
  // The last line feed was added by `readBytes`.
  const lineEnd =
    bytes[row.end] === CR && next === bytes.length ? Buffer.of(CR) : bytes.subarray(row.end, next);
  const top = heading
    ? Buffer.concat([bytes.subarray(0, heading.end), lineEnd])
    : bytes.subarray(0, row.start);
  const from = heading ? pastLineEnd(bytes, heading.end) : row.start;
  const to = findFooter({ bytes, dialect, from }, below, flags);
  const [bottom, maxRows, width] = [linesFrom(bytes, to, lineEnd), countLines(bytes), row.cells.length];
  return { bytes, dialect, isList: false, top, bottom, lineEnd, from, to, maxRows, width, wanted };
}
