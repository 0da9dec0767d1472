/** Cells repeat, so a column is held as its spellings and, for each row, the id of one. Only spellings are read and ranked. */
import { quote } from '../terminal.js';
import { lineAt } from './bytes.js';
import type { Table } from './read-table.js';
import { Scanner, textOf } from './scanner.js';

type Wanted = Table['wanted'][number];

/** For each spelling, its place from 1, up to their number. Equal values share one, and 0 stands for no value. */
export type Ranks = Uint32Array;

/** So few spellings are remembered that they stay in the cache. One that is forgotten just gets a second id. */
const MEMO_BITS = 16;
const SAMPLE_SIZE = 500;

export class Column {
  /** How many spellings there are. */
  count = 0;
  readonly #ids: Uint32Array;
  readonly #memo: Int32Array;

  /** @param starts With `ends`, where each spelling lies. */
  constructor(
    readonly table: Table,
    readonly wanted: Wanted,
    readonly starts: Uint32Array,
    readonly ends: Uint32Array,
  ) {
    this.#ids = new Uint32Array(starts.length);
    this.#memo = new Int32Array(2 ** MEMO_BITS).fill(-1);
  }

  set(row: number, start: number, end: number): void {
    const { bytes } = this.table;
    let hash = 0;
    for (let at = start; at < end; at++) hash = Math.imul(hash ^ bytes[at]!, 0x9e3779b1);
    const slot = hash >>> (32 - MEMO_BITS);
    let id = this.#memo[slot]!;
    if (id < 0 || !this.#spells(id, start, end)) {
      this.#memo[slot] = id = this.count++;
      this.starts[id] = start;
      this.ends[id] = end;
    }
    this.#ids[row] = id;
  }

  #spells(id: number, start: number, end: number): boolean {
    const { bytes } = this.table;
    let at = this.starts[id]!;
    if (this.ends[id]! - at !== end - start) return false;
    while (start < end) if (bytes[at++] !== bytes[start++]) return false;
    return true;
  }

  text(id: number): string {
    return textOf(this.table.bytes, this.starts[id]!, this.ends[id]!);
  }

  /** Some ids, from top to bottom. */
  sample(): number[] {
    const length = Math.min(this.count, SAMPLE_SIZE);
    return Array.from({ length }, (_, i) => Math.floor((i * this.count) / length));
  }

  /** Names a spelling in a message. */
  describe(id: number): string {
    const place = this.table.isList ? '' : ` in column ${quote(this.wanted.name)}`;
    return `line ${lineAt(this.table.bytes, this.starts[id]!)}: ${quote(this.text(id))}${place}`;
  }

  /** A key for each row, with no value last in either direction. The keys take the place of the ids. */
  keysFrom(ranks: Ranks): { values: Uint32Array; hasTies: boolean } {
    const [values, last, { descending }] = [this.#ids, this.count + 1, this.wanted];
    const isTaken = new Uint8Array(last + 1);
    let ties = 0;
    for (let row = 0; row < values.length; row++) {
      const rank = ranks[values[row]!]!;
      values[row] = rank === 0 ? last : descending ? last - rank : rank;
      ties |= isTaken[rank]!;
      isTaken[rank] = 1;
    }
    return { values, hasTies: ties === 1 };
  }
}

/** Reads a table's columns one at a time. Each takes over the memory of the one before. */
export class Columns {
  readonly #starts: Uint32Array;
  readonly #ends: Uint32Array;
  /** Where each row's cell number `#next` begins, so that a wide table is scanned once and not once a column. */
  readonly #cursors: Uint32Array;
  #next = 0;

  constructor(private readonly table: Table) {
    const { length } = table.starts;
    this.#starts = new Uint32Array(length);
    this.#ends = new Uint32Array(length);
    this.#cursors = new Uint32Array(length);
  }

  read(wanted: Wanted): Column {
    const { table } = this;
    const column = new Column(table, wanted, this.#starts, this.#ends);
    const scanner = new Scanner(table.bytes, table.dialect);
    if (wanted.index < this.#next) this.#next = 0;
    const from = this.#next === 0 ? table.starts : this.#cursors;
    const cells = wanted.index - this.#next + 1;
    const isResumed = table.wanted.length > 2;
    for (let row = 0; row < from.length; row++) {
      scanner.at = from[row]!;
      for (let i = 0; i < cells; i++) scanner.readCell(); // Past the end of a short row, cells are empty.
      if (isResumed) this.#cursors[row] = scanner.at;
      column.set(row, scanner.start, scanner.end);
    }
    if (isResumed) this.#next = wanted.index + 1;
    return column;
  }
}
