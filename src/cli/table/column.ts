/**
 * Cells repeat, so a column is stored as its distinct cells and, for each row, the id of one. Only the distinct
 * cells are parsed and ranked.
 */
import type { Ranks } from '../cells/ranks.js';
import type { RowKeys } from '../order.js';
import { quote } from '../terminal.js';
import { lineAt } from './bytes.js';
import type { Layout } from './layout.js';
import type { KeyColumn } from './names.js';
import { textOf } from './scanner.js';

/** The table of cells seen is small enough to stay in the CPU cache. A cell that is forgotten just gets a second id. */
const MEMO_BITS = 16;
/**
 * While fewer than an eighth of the cells repeat, as in a column of ids, only one stretch of rows in 16 is looked
 * up.
 */
const STRETCH_ROWS = 32_768;
const SAMPLE_SIZE = 500;

export class Column {
  /** How many distinct cells there are. */
  count = 0;
  /** Where each distinct cell is in the file. */
  readonly starts: Uint32Array;
  readonly ends: Uint32Array;
  readonly #ids: Uint32Array;
  /** Each slot holds a hash, and 1 plus the id of a cell with that hash. */
  readonly #memo: Int32Array;
  readonly #shift: number;
  #rows = 0;
  #looksUp = true;
  /** `count` when this stretch of rows began. */
  #countBefore = 0;

  constructor(
    readonly table: Layout,
    readonly wanted: KeyColumn,
  ) {
    this.starts = new Uint32Array(table.maxRows);
    this.ends = new Uint32Array(table.maxRows);
    this.#ids = new Uint32Array(table.maxRows);
    this.#shift = Math.max(32 - MEMO_BITS, Math.clz32(table.maxRows));
    this.#memo = new Int32Array(2 << (32 - this.#shift));
  }

  /** Adds the next row's cell. */
  add(start: number, end: number): void {
    const row = this.#rows++;
    if (row % STRETCH_ROWS === 0) this.#beginStretch(row / STRETCH_ROWS);
    this.#ids[row] = this.#looksUp ? this.#lookUp(start, end) : this.#addSpelling(start, end);
  }

  #beginStretch(index: number): void {
    this.#looksUp = index % 16 === 0 || this.count - this.#countBefore < (7 / 8) * STRETCH_ROWS;
    this.#countBefore = this.count;
  }

  #addSpelling(start: number, end: number): number {
    this.starts[this.count] = start;
    this.ends[this.count] = end;
    return this.count++;
  }

  #lookUp(start: number, end: number): number {
    const { bytes } = this.table;
    let hash = 0;
    for (let at = start; at < end; at++) hash = Math.imul(hash ^ bytes[at]!, 0x9e3779b1);
    const slot = 2 * (hash >>> this.#shift);
    const id = this.#memo[slot + 1]! - 1;
    if (id >= 0 && this.#memo[slot] === hash && this.#spells(id, start, end)) return id;
    this.#memo[slot] = hash;
    this.#memo[slot + 1] = this.count + 1;
    return this.#addSpelling(start, end);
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

  /** A sample of ids, from the top of the file to the bottom. */
  sample(): number[] {
    const length = Math.min(this.count, SAMPLE_SIZE);
    return Array.from({ length }, (_, i) => Math.floor((i * this.count) / length));
  }

  sampleTexts(): string[] {
    return this.sample().map((id) => this.text(id));
  }

  /** Describes a distinct cell for a message. */
  describe(id: number): string {
    const place = this.table.isList ? '' : ` in column ${quote(this.wanted.name)}`;
    return `line ${lineAt(this.table.bytes, this.starts[id]!)}: ${quote(this.text(id))}${place}`;
  }

  /** A key for each row, with missing values last in either direction. The keys overwrite the ids. */
  keysFrom(ranks: Ranks): RowKeys & { hasTies: boolean } {
    const [values, last, { descending }] = [this.#ids.subarray(0, this.#rows), this.count + 1, this.wanted];
    let [highest, missing] = [0, 0];
    for (let row = 0; row < values.length; row++) {
      const rank = ranks[values[row]!]!;
      values[row] = rank === 0 ? last : descending ? last - rank : rank;
      if (rank > highest) highest = rank;
      if (rank === 0) missing++;
    }
    const arePlaces = highest === values.length;
    return { values, max: last, arePlaces, hasTies: missing > 1 || values.length - missing > highest };
  }
}
