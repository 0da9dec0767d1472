/** Finds the table's first row, below any title, and decides whether it names the columns. */
import { kindTeller } from '../cells/rank-column.js';
import type { Flags, Wanted } from '../flags.js';

export interface Row {
  start: number;
  end: number;
  cells: string[];
}

export interface Top {
  /** The table's first row. */
  row: Row;
  isHeader: boolean;
  /** What was taken without proof, to follow the row's line number. */
  guess?: string | false | undefined;
}

const fold = (name: string): string =>
  name
    .normalize()
    .toLowerCase()
    .replace(/[\s_-]+/g, ' ');

/** The column that has a name, or one that differs only in case and spacing, or -1. */
export const indexOfName = (cells: string[], name: string): number =>
  cells.includes(name) ? cells.indexOf(name) : cells.map(fold).indexOf(fold(name));

export const hasNames = (cells: string[], names: string[]): boolean =>
  names.every((name) => indexOfName(cells, name) >= 0);

export const isPosition = (name: string, width: number): boolean => /^[1-9]\d*$/.test(name) && +name <= width;

/** The parts of `--by` that cannot be positions. */
export const namesAmong = (by: Wanted[] | undefined, width: number): string[] =>
  (by ?? []).map(({ name }) => name).filter((name) => !isPosition(name, width));

const filled = ({ cells }: Row): number => cells.filter(Boolean).length;
const median = <T>(values: T[], compare?: (a: T, b: T) => number): T | undefined =>
  values.sort(compare)[values.length >> 1];

/** As in 2019, 2021 or 0, 1, 2: numbers that could name columns. */
const areLabels = (numbers: string[]): boolean =>
  numbers.every((text) => /^(19|20)\d\d$/.test(text)) ||
  (numbers.length > 1 && numbers.every((text, i) => text === `${+numbers[0]! + i}`));

/** A header shows itself by cells of another kind than those below them. */
function judge(
  { cells }: Row,
  below: Row[],
  flags: Flags,
): { isHeader: boolean; proof: 'some' | 'weak' | 'none' } {
  const kindOf = kindTeller(flags);
  const kinds = cells.map(kindOf);
  const kindsBelow = cells.map((_, i) =>
    median(below.map((row) => kindOf(row.cells[i] ?? '')).filter((kind) => kind !== 'none')),
  );
  const overValues = (i: number): boolean => kinds[i] !== 'none' && (kindsBelow[i] ?? 'text') !== 'text';
  const values = cells.filter((_, i) => overValues(i) && kinds[i] === kindsBelow[i]);
  const unlike = cells.filter((_, i) => overValues(i) && kinds[i] !== kindsBelow[i]);
  if (unlike.length > 0) return { isHeader: true, proof: unlike.length >= values.length ? 'some' : 'weak' };
  if (values.length === 0) return { isHeader: true, proof: 'none' };

  const couldName =
    areLabels(values) && !below.every(({ cells }) => cells.some((cell) => values.includes(cell)));
  if (values.length < cells.length && (kinds.includes('text') || cells[0] === ''))
    return { isHeader: couldName, proof: 'weak' };
  const isMentioned = cells.length > 1 && flags.by?.some(({ name }, i) => indexOfName(cells, name) > i);
  return { isHeader: false, proof: (couldName && cells.length > 1) || isMentioned ? 'weak' : 'some' };
}

export function findTop(rows: Row[], flags: Flags): Top {
  // A title is much narrower than the usual row.
  const usual = median(rows.map(filled).filter(Boolean), (a, b) => a - b) ?? 0;
  const isWide = (row: Row): boolean =>
    filled(row) >= Math.min(usual, Math.max(2, usual - 1)) && row.cells.length >= usual;
  let at = flags.skip === undefined ? rows.findIndex(isWide) : 0;

  const names = flags.header === false ? [] : namesAmong(flags.by, rows[at]!.cells.length);
  if (names.length > 0) {
    const mayStandAnywhere = flags.skip === undefined && names.some((name) => !/^\d+$/.test(name));
    const named = rows
      .slice(0, mayStandAnywhere ? undefined : at + 1)
      .filter(({ cells }) => hasNames(cells, names));
    const row = named.find(isWide) ?? named[0] ?? rows[at]!;
    const isLate = rows
      .slice(0, rows.indexOf(row))
      .some((each) => each.cells.length >= row.cells.length && isWide(each));
    return {
      row,
      isHeader: true,
      guess: isLate && 'is taken as the header, as it has the names in --by: give --skip',
    };
  }

  let { isHeader, proof } = judge(rows[at]!, rows.slice(at + 1), flags);
  // Blank names make a header as narrow as a title. What follows it is no header, though.
  const above = rows[at - 1];
  const mayHaveBlankNames = above && above.cells.length >= rows[at]!.cells.length;
  if (mayHaveBlankNames && (!isHeader || (proof === 'none' && !above.cells[0] && filled(above) > 0)))
    ({ isHeader, proof } = judge(rows[--at]!, rows.slice(at + 1), flags));

  const row = rows[at]!;
  const isSure =
    flags.header !== undefined ||
    rows.length === at + 1 ||
    proof === 'some' ||
    (proof === 'none' && row.cells.length > 1);
  isHeader = flags.header ?? isHeader;
  const role = isHeader ? 'the header' : 'the first row of data';
  const remedies = [at > 0 && '--skip', !isSure && (isHeader ? '--no-header' : '--header')].filter(Boolean);
  const guess = `is taken as ${role}${at > 0 ? ', below a title' : ''}: give ${remedies.join(' or ')} if it is not`;
  return { row, isHeader, guess: remedies.length > 0 && guess };
}
