/** Finds the table's first row, below any title, and decides whether it names the columns. */
import { kindTeller, type CellKind } from '../cells/kinds.js';
import type { Flags } from '../flags.js';
import { hasNames, namesAmong } from './names.js';
import type { Row } from './scanner.js';

export interface Top {
  /** The table's first row. */
  row: Row;
  isHeader: boolean;
  /** An assumption that was made, worded to follow the row's line number in a note. */
  guess?: string | false | undefined;
}

const filled = ({ cells }: Row): number => cells.filter(Boolean).length;
const median = <T>(values: T[], compare?: (a: T, b: T) => number): T | undefined =>
  values.sort(compare)[values.length >> 1];

/** Whether these are numbers that could name columns, such as 2019, 2021 or 0, 1, 2. */
const areLabels = (numbers: (string | undefined)[]): boolean =>
  numbers.every((text = '') => /^(19|20)\d\d$/.test(text)) ||
  (numbers.length > 1 && numbers.every((text, i) => text === `${Number(numbers[0]) + i}`));

interface HeaderVerdict {
  isHeader: boolean;
  /** How strong the evidence is. A table of nothing but text has none. */
  proof: 'good' | 'weak' | 'none';
}

const MAX_JUDGED_COLUMNS = 100;

/** How a column's first cell compares with those below it. */
interface ColumnProfile {
  cell: string;
  next: string | undefined;
  kind: CellKind;
  /** The kind of the cells below. */
  usual: CellKind;
  /** How often the cell occurs again, other than in a copy of its whole row. */
  recurs: number;
}

export function profileColumns(
  [first, ...below]: Row[],
  kindOf: (cell: string) => CellKind,
): ColumnProfile[] {
  const cells = first?.cells.slice(0, MAX_JUDGED_COLUMNS) ?? [];
  const others = below.filter((row) => cells.some((cell, i) => row.cells[i] !== cell));
  return cells.map((cell, i) => {
    const kinds = below.map((row) => kindOf(row.cells[i] ?? '')).filter((kind) => kind !== 'none');
    const recurs = others.filter((row) => row.cells[i] === cell).length;
    return { cell, next: below[0]?.cells[i], kind: kindOf(cell), usual: median(kinds) ?? 'text', recurs };
  });
}

/**
 * Whether no header would have these values: a date above dates, or decimals that do not increase as doses and
 * depths would.
 */
function areMeasurements(values: ColumnProfile[]): boolean {
  const rises = values.length > 1 && values.every(({ cell }, i) => i === 0 || +cell > +values[i - 1]!.cell);
  return values.some(({ cell, kind }) =>
    kind === 'date' ? /\d/.test(cell) : !rises && /\d[.,]\d/.test(cell),
  );
}

/**
 * The sign of a header is cells of a different kind from the numbers or dates below them. The sign of data is text
 * that occurs again.
 */
function judge(rows: Row[], flags: Flags): HeaderVerdict {
  const columns = profileColumns(rows, kindTeller(flags));
  const cells = columns.map(({ cell }) => cell);
  const telling = columns.filter(({ kind, usual }) => kind !== 'none' && usual !== 'text');
  const alike = telling.filter(
    ({ kind, usual }) => kind === usual || (kind === 'number' && usual === 'labelled'),
  );
  const recurrences = columns.reduce((sum, { kind, recurs }) => sum + (kind === 'text' ? recurs : 0), 0);
  if (telling.length === 0) return { isHeader: recurrences < 2, proof: recurrences === 0 ? 'none' : 'weak' };
  if (alike.length < telling.length)
    return {
      isHeader: true,
      proof: 2 * alike.length > telling.length || (alike.length > 0 && recurrences > 0) ? 'weak' : 'good',
    };

  const hasLabels = areLabels(alike.map(({ cell }) => cell)) && !areLabels(alike.map(({ next }) => next));
  if (!hasLabels && (recurrences > 0 || areMeasurements(alike))) return { isHeader: false, proof: 'good' };
  if (cells[0] === '' || columns.some(({ kind }) => kind === 'text'))
    return { isHeader: hasLabels, proof: 'weak' };
  // All the cells are values. But `--by 1` might still name the second of the columns 0, 1, 2.
  const isNamed = flags.by?.some(({ name }) => ![-1, +name - 1].includes(cells.indexOf(name))) ?? false;
  return {
    isHeader: isNamed && hasLabels,
    proof: isNamed || (hasLabels && cells.length > 1) ? 'weak' : 'good',
  };
}

/**
 * Whether the first row is a header with one name fewer than every row below, as R writes above its row labels. A
 * title does not count, because it has a header below it. Neither does the header of rows that each end with a
 * delimiter.
 */
export function lacksFirstName([first, ...below]: Row[], isQuoted: boolean, flags: Flags): boolean {
  const { cells } = first!;
  if (flags.header === false || below.length === 0 || !cells.every(Boolean)) return false;
  if (below.some((row) => row.cells.length !== cells.length + 1)) return false;
  if (!below.some((row) => row.cells.at(-1))) return false;
  if (new Set(below.map((row) => row.cells[0])).size < below.length) return false;
  const { isHeader, proof } = judge(below, flags);
  const names = namesAmong(flags.by, cells.length + 1);
  if (names.length > 0) return hasNames(cells, names) && !hasNames(below[0]!.cells, names);
  return proof === 'none' ? isQuoted && cells.length > 1 : !isHeader && (isQuoted || cells.length > 1);
}

/** Finds the row that has the names in `--by`. Numbers count as names only in the first row, or above it. */
function findByNames(rows: Row[], first: number, names: string[], isWide: (row: Row) => boolean): Top {
  const within = names.every((name) => /^\d+$/.test(name)) ? rows.slice(0, first + 1) : rows;
  const named = within.filter(({ cells }) => hasNames(cells, names));
  const row = named.find(isWide) ?? named[0] ?? rows[first]!;
  const isLate = rows.indexOf(row) > first && rows[first]!.cells.length >= row.cells.length;
  return {
    row,
    isHeader: true,
    guess: isLate && 'has the names in --by, so it is taken as the header: give --skip if not',
  };
}

export function findTop(rows: Row[], flags: Flags): Top {
  // A title is much narrower than the usual row.
  const usual = median(rows.map(filled).filter(Boolean), (a, b) => a - b) ?? 0;
  const isWide = (row: Row): boolean =>
    filled(row) >= Math.min(usual, Math.max(2, usual - 1)) && row.cells.length >= usual;
  let at = flags.skip === undefined ? rows.findIndex(isWide) : 0;

  const names = flags.header === false ? [] : namesAmong(flags.by, rows[at]!.cells.length);
  if (names.length > 0) return findByNames(flags.skip === undefined ? rows : [rows[0]!], at, names, isWide);

  // Blank names can make a header as narrow as a title, but then no other header follows it.
  let verdict = judge(rows.slice(at), flags);
  const above = rows[at - 1];
  if (above && above.cells.length >= rows[at]!.cells.length) {
    const isUnlikeTitle = filled(above) > 0 && (above.cells[0] === '' || flags.header !== undefined);
    if (!verdict.isHeader || (verdict.proof === 'none' && isUnlikeTitle))
      verdict = judge(rows.slice(--at), flags);
  }

  const [row, isHeader] = [rows[at]!, flags.header ?? verdict.isHeader];
  const isOpen = verdict.proof === 'weak' || (verdict.proof === 'none' && row.cells.length === 1);
  const remedies = at > 0 ? ['--skip'] : [];
  if (isOpen && flags.header === undefined && rows.length > at + 1)
    remedies.push(isHeader ? '--no-header' : '--header');
  const role = `${isHeader ? 'the header' : 'the first row of data'}${at > 0 ? ', below a title' : ''}`;
  return {
    row,
    isHeader,
    guess: remedies.length > 0 && `is taken as ${role}: give ${remedies.join(' or ')} if not`,
  };
}
