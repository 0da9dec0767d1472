/** What numbers and dates share: a column can be read in several ways, and each gives a value for each spelling. */
import type { Column } from '../table/column.js';
import { FloatKeys } from './keys.js';
import { MARKER } from './markers.js';
import { rank, type Ranks } from './ranks.js';

/** One way to read cells. It remembers enough of them to settle what no single cell shows. */
export interface Reader {
  /** The flag that picks it. */
  readonly flag: string;
  /** Whether it has read a cell that another reader of its kind might read otherwise. */
  readonly isOpen: boolean;
  /** What the last value lost by being a float: the end of a 64-bit id, or nanoseconds. */
  readonly rest: number;
  /** A cell's value, or NaN. */
  read(cell: string): number;
  /** The same for the commonest spellings, without making a string. */
  readBytes(bytes: Buffer, start: number, end: number): number;
  /** Having read a whole column, gives whether it would now read it differently. */
  reconsider(): boolean;
  /** What it took without proof, each to follow the column's name. */
  guesses(): Iterable<string>;
}

/** A longer cell is prose, on which patterns would be slow. */
export const LONGEST_VALUE = 400;

export class Reading {
  /** NaN for no value. */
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

  /** The spellings that are neither a value nor a marker. */
  *strays(): Generator<number> {
    for (let id = 0; id < this.values.length && this.strayCount > 0; id++)
      if (Number.isNaN(this.values[id]) && !MARKER.test(this.column.text(id))) yield id;
  }

  get ranks(): Ranks {
    return (this.#ranks ??= rank(new FloatKeys(this.values, this.#rests)));
  }

  /** If the other reading gives another order, a spelling that it reads otherwise. */
  disagreement(other: Reading): number | undefined {
    const id = this.values.findIndex((value, i) => !Object.is(value, other.values[i]));
    return id < 0 || Buffer.from(this.ranks.buffer).equals(Buffer.from(other.ranks.buffer)) ? undefined : id;
  }
}

export const reads = (reader: Reader, cell: string): boolean => !Number.isNaN(reader.read(cell));

/** How many of the cells each reader reads. */
export const scoresOf = (readers: Reader[], cells: string[]): number[] =>
  readers.map((reader) => cells.filter((cell) => reads(reader, cell)).length);

/** The readings that leave the fewest strays, in the order of their readers. */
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
