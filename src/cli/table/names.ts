/** Finds the columns that `--by` names. */
import { parseWanted, type Wanted } from '../flags.js';
import { quote } from '../terminal.js';
import type { Row } from './scanner.js';

export interface KeyColumn extends Omit<Wanted, 'text'> {
  index: number;
}

const fold = (name: string): string =>
  name
    .normalize()
    .toLowerCase()
    .replace(/[\s_-]+/g, ' ');

/** The column that has this name, perhaps with different case and spacing, or -1. */
const indexOfName = (cells: string[], name: string): number =>
  cells.includes(name) ? cells.indexOf(name) : cells.map(fold).indexOf(fold(name));

export const hasNames = (cells: string[], names: string[]): boolean =>
  names.every((name) => indexOfName(cells, name) >= 0);

const isPosition = (name: string, width: number): boolean => /^[1-9]\d*$/.test(name) && +name <= width;

/** The parts of `--by` that cannot be positions. */
export const namesAmong = (by: Wanted[] | undefined, width: number): string[] =>
  (by ?? []).map(({ name }) => name).filter((name) => !isPosition(name, width));

/**
 * `--by` was split at each comma. If a name is not found, this joins it to the parts after it, in case the name
 * contains a comma.
 */
export function joinNames(by: Wanted[], rows: Row[]): Wanted[] {
  const isFound = (wanted: Wanted[]): boolean =>
    rows.some(({ cells }) => hasNames(cells, namesAmong(wanted, cells.length)));
  if (isFound(by)) return by;
  const joined: Wanted[] = [];
  for (let start = 0, end = by.length; start < by.length; end--) {
    const wanted = parseWanted(
      by
        .slice(start, end)
        .map(({ text }) => text)
        .join(','),
    );
    if (end > start + 1 && !isFound([wanted])) continue;
    joined.push(wanted);
    [start, end] = [end, by.length + 1];
  }
  return joined;
}

/** @param cells The cells of the table's first row. */
export function findColumns(cells: string[], isHeader: boolean, by: Wanted[] | undefined): KeyColumn[] {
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
