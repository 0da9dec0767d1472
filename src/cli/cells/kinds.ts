import type { Flags } from '../flags.js';
import { dateReaders } from './dates.js';
import { MARKER } from './markers.js';
import { numberReaders } from './numbers.js';
import { reads } from './reading.js';
import { isKnownUnit } from './units.js';

/** A labelled cell is a number and then words that are no unit of ours, as in `12 items` and `2019 sales`. */
export type CellKind = 'number' | 'labelled' | 'date' | 'text' | 'none';

/** Returns a function that tells the kind of a single cell. */
export function kindTeller(flags: Flags): (cell: string) => CellKind {
  const [dates, numbers] = [dateReaders({ ...flags, dateOrder: undefined }), numberReaders(flags)];
  return (cell) => {
    if (MARKER.test(cell)) return 'none';
    if (/^-?\d+(\.\d+)?$/.test(cell)) return 'number';
    // Dates come first, as 3 May is not three of something.
    const orders = /\d/.test(cell) ? dates : dates.slice(0, 1); // They differ only over digits.
    if (orders.some((reader) => reads(reader, cell))) return 'date';
    const unit = numbers.find((reader) => reads(reader, cell))?.lastUnit;
    return unit === undefined ? 'text' : unit === '%' || isKnownUnit(unit) ? 'number' : 'labelled';
  };
}
