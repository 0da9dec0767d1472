import type { Flags } from '../flags.js';
import { dateReaders } from './dates.js';
import { MARKER } from './markers.js';
import { numberReaders } from './numbers.js';
import { reads } from './reading.js';
import { isKnownUnit } from './units.js';

/** A `labelled` cell is a number followed by words that are not a known unit, as in `12 items` and `2019 sales`. */
export type CellKind = 'number' | 'labelled' | 'date' | 'text' | 'none';

/** Returns a function that classifies a single cell. */
export function kindTeller(flags: Flags): (cell: string) => CellKind {
  const [dates, numbers] = [dateReaders({ ...flags, dateOrder: undefined }), numberReaders(flags)];
  return (cell) => {
    if (MARKER.test(cell)) return 'none';
    if (/^-?\d+(\.\d+)?$/.test(cell)) return 'number';
    // Dates are tried first, because 3 May is not three of something.
    // The date orders differ only for cells with digits.
    const orders = /\d/.test(cell) ? dates : dates.slice(0, 1);
    if (orders.some((reader) => reads(reader, cell))) return 'date';
    const unit = numbers.find((reader) => reads(reader, cell))?.lastUnit;
    return unit === undefined ? 'text' : unit === '%' || isKnownUnit(unit) ? 'number' : 'labelled';
  };
}
