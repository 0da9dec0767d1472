/** What numbers and dates share: a column can be read in several ways, and each gives a value for each spelling. */
import { parallelArgsort } from 'millrace/sort';
import type { Column, Ranks } from '../table/column.js';
import { MARKER } from './markers.js';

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
  readBytes?(bytes: Buffer, start: number, end: number): number;
  /** Having read a whole column, gives whether it would now read it differently. */
  reconsider(): boolean;
  /** What it took without proof, each to follow the column's name. */
  guesses(): string[];
}

export class Reading {
  /** NaN for no value. */
  readonly values: Float64Array;
  #rests: Float64Array | undefined;
  #order: Promise<Uint32Array> | undefined;
  /** The ids of the spellings that are neither a value nor a marker. */
  strays: number[] = [];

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
    this.strays = [];
    this.#rests = undefined;
    for (let id = 0; id < values.length; id++) {
      values[id] = reader.readBytes?.(table.bytes, starts[id]!, ends[id]!) ?? NaN;
      if (!Number.isNaN(values[id])) continue;
      const cell = column.text(id);
      values[id] = reader.read(cell);
      if (!Number.isNaN(values[id])) {
        if (reader.rest !== 0) (this.#rests ??= new Float64Array(values.length))[id] = reader.rest;
      } else if (!MARKER.test(cell)) this.strays.push(id);
    }
  }

  /** -1, 0 or 1, with no value last. */
  #compare(a: number, b: number): number {
    const x = this.values[a]!;
    const y = this.values[b]!;
    if (x === y) return this.#rests ? Math.sign(this.#rests[a]! - this.#rests[b]!) : 0;
    return x < y ? -1 : x > y ? 1 : Number(Number.isNaN(x)) - Number(Number.isNaN(y));
  }

  #sorted(): Promise<Uint32Array> {
    const columns = this.#rests ? [this.values, this.#rests] : [this.values];
    return (this.#order ??= parallelArgsort(columns.map((values) => ({ values }))));
  }

  /** A spelling that the other reading puts in another place, if there is one. */
  async disagreement(other: Reading): Promise<number | undefined> {
    const order = await this.#sorted();
    for (let at = 1; at < order.length; at++) {
      const a = order[at - 1]!;
      const b = order[at]!;
      if (this.#compare(a, b) !== other.#compare(a, b))
        return Object.is(this.values[a], other.values[a]) ? b : a;
    }
    return undefined;
  }

  async ranks(): Promise<Ranks> {
    const order = await this.#sorted();
    const ranks = new Uint32Array(order.length);
    for (let at = 0, rank = 0; at < order.length && !Number.isNaN(this.values[order[at]!]); at++) {
      if (at === 0 || this.#compare(order[at - 1]!, order[at]!) !== 0) rank++;
      ranks[order[at]!] = rank;
    }
    return ranks;
  }
}

export const reads = (reader: Reader, cell: string): boolean => !Number.isNaN(reader.read(cell));

/** The readings that leave the fewest strays, in the order of their readers. */
export function bestReadings(column: Column, readers: Reader[]): [Reading, ...Reading[]] {
  const sample = column.sample().map((id) => column.text(id));
  const scores = readers.map((reader) => sample.filter((cell) => reads(reader, cell)).length);
  const [likeliest, ...rivals] = readers.filter((_, i) => scores[i] === Math.max(...scores));
  const first = new Reading(column, likeliest!);
  const isSettled = !first.reader.isOpen && first.strays.length === 0;
  const readings = [first, ...(isSettled ? [] : rivals.map((reader) => new Reading(column, reader)))];
  const fewest = Math.min(...readings.map(({ strays }) => strays.length));
  const [best, ...others] = readings.filter(({ strays }) => strays.length === fewest);

  for (const id of best!.strays) {
    const other = readers.find((reader) => reads(reader, column.text(id)));
    if (other === undefined) continue;
    throw new Error(
      `${column.describe(id)} needs ${other.flag}, and other cells need ${best!.reader.flag}: give one, or add :text`,
    );
  }
  return [best!, ...others];
}
