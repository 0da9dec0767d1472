/**
 * What numbers and dates have in common: a column can be read in several ways, and each way assigns a value to each
 * distinct cell.
 */
import type { Column } from '../table/column.js';
import { FloatKeys } from './keys.js';
import { MARKER } from './markers.js';
import { rank, type Ranks } from './ranks.js';

/** One way to read cells. It remembers enough about them to decide what no single cell shows. */
export interface Reader {
  /** The command-line flag that selects it. */
  readonly flag: string;
  /** Whether it has read a cell that another reader of its kind might read differently. */
  readonly isOpen: boolean;
  /** The precision that the last value lost by being a float: the last digits of a 64-bit id, or nanoseconds. */
  readonly rest: number;
  /** A cell's value, or NaN. */
  read(cell: string): number;
  /** A fast path for the commonest formats, which creates no string. */
  readBytes(bytes: Buffer, start: number, end: number): number;
  /** Called after a whole column. Returns whether the reader would now read that column differently. */
  reconsider(): boolean;
  /** The assumptions that it made, each worded to follow the column's name in a note. */
  guesses(): Iterable<string>;
}

/** A longer cell is prose, on which the regular expressions would be slow. */
export const MAX_VALUE_LENGTH = 400;

export class Reading {
  /** NaN for a missing value. */
  readonly values: Float64Array;
  #rests: Float64Array | undefined;
  #ranks: Ranks | undefined;
  strayCount = 0;

  constructor(
    readonly column: Column,
    readonly reader: Reader,
  ) {
    this.values = new Float64Array(column.count);
    do this.#readAll();
    while (reader.reconsider());
  }

  #readAll(): void {
    const { column, reader, values } = this;
    const { starts, ends, table } = column;
    this.strayCount = 0;
    this.#rests = undefined;
    for (let id = 0; id < values.length; id++) {
      let value = reader.readBytes(table.bytes, starts[id]!, ends[id]!);
      if (Number.isNaN(value)) {
        const cell = column.text(id);
        value = reader.read(cell);
        if (Number.isNaN(value) && !MARKER.test(cell)) this.strayCount++;
      }
      values[id] = value;
      if (reader.rest !== 0 && !Number.isNaN(value))
        (this.#rests ??= new Float64Array(values.length))[id] = reader.rest;
    }
  }

  /** The distinct cells that are neither a value nor a marker of a missing one. */
  *strays(): Generator<number> {
    for (let id = 0; id < this.values.length && this.strayCount > 0; id++)
      if (Number.isNaN(this.values[id]) && !MARKER.test(this.column.text(id))) yield id;
  }

  get ranks(): Ranks {
    return (this.#ranks ??= rank(new FloatKeys(this.values, this.#rests)));
  }

  /** If the other reading produces a different order, returns a cell that it reads differently. */
  disagreement(other: Reading): number | undefined {
    const id = this.values.findIndex((value, i) => !Object.is(value, other.values[i]));
    return id < 0 || Buffer.from(this.ranks.buffer).equals(Buffer.from(other.ranks.buffer)) ? undefined : id;
  }
}

export const reads = (reader: Reader, cell: string): boolean => !Number.isNaN(reader.read(cell));

/** How many of the cells each reader reads. */
export const scoresOf = (readers: Reader[], cells: string[]): number[] =>
  readers.map((reader) => cells.filter((cell) => reads(reader, cell)).length);

/** The readings that leave the fewest cells unreadable, in the order of their readers. */
export function bestReadings(column: Column, readers: Reader[]): [Reading, ...Reading[]] {
  const scores = scoresOf(readers, column.sampleTexts());
  const [likeliest, ...rivals] = readers.filter((_, i) => scores[i] === Math.max(...scores));
  const first = new Reading(column, likeliest!);
  const isSettled = !first.reader.isOpen && first.strayCount === 0;
  const readings = [first, ...(isSettled ? [] : rivals.map((reader) => new Reading(column, reader)))];
  const fewest = Math.min(...readings.map(({ strayCount }) => strayCount));
  const [best, ...others] = readings.filter(({ strayCount }) => strayCount === fewest);

  for (const id of best!.strays()) {
    const other = readers.find((reader) => reads(reader, column.text(id)));
    if (other === undefined) continue;
    throw new Error(
      `${column.describe(id)} needs ${other.flag}, and other cells need ${best!.reader.flag}: give one, or add :text`,
    );
  }
  return [best!, ...others];
}
