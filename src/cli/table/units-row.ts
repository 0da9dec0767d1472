/** Some tables have a second row of headings, which states each column's unit. */
import { kindTeller } from '../cells/kinds.js';
import { isKnownUnit } from '../cells/units.js';
import type { Flags } from '../flags.js';
import { profileColumns } from './find-header.js';
import type { Row } from './scanner.js';

/** A cell in brackets, with a symbol or a slash, or a known unit. */
const isLikeUnit = (cell: string): boolean =>
  /^(?:[([].*\p{L}.*[)\]]|.{0,8}[%‰°µμ²³\p{Sc}].{0,8}|\p{L}+\/\p{L}+[23]?)$/u.test(cell) || isKnownUnit(cell);

/** Whether the first of these rows has no value above any column of numbers or dates, and has a unit or several names. */
export function isUnitsRow(rows: Row[], flags: Flags): boolean {
  const kindOf = kindTeller(flags);
  const columns = profileColumns(rows, kindOf).filter(({ usual }) => usual === 'number' || usual === 'date');
  if (columns.some(({ kind }) => kind === 'number' || kind === 'date')) return false;
  const headings = columns.filter(
    ({ cell, kind, recurs }) => !recurs && (kind !== 'none' || /^[%‰°\p{Sc}]$/u.test(cell)),
  );
  const cells = new Set(headings.map(({ cell }) => cell));
  return cells.size > 1 || [...cells].some(isLikeUnit);
}
