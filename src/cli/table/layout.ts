import type { KeyColumn } from './names.js';
import type { Dialect } from './scanner.js';

/** How a file is laid out: its dialect, where its rows begin and end, and which columns are the keys. */
export interface Layout {
  bytes: Buffer;
  dialect: Dialect;
  /** Whether the file is a plain list of numbers, in which anything else is an error. */
  isList: boolean;
  /** What stays on top (a byte-order mark, a title, the header and a row of units), and what stays at the bottom. */
  top: Buffer;
  bottom: Buffer;
  lineEnd: Buffer;
  /** Where the rows begin and end, how many there could be, and how many cells each may have. */
  from: number;
  to: number;
  maxRows: number;
  width: number;
  wanted: KeyColumn[];
}
