/** Cells repeat, so a column is held as its spellings and, for each row, the id of one. Only spellings are read and ranked. */
import type { Ranks } from '../cells/ranks.js';
import { quote } from '../terminal.js';
import { lineAt } from './bytes.js';
import type { Layout, Place } from './layout.js';
import { textOf } from './scanner.js';

/** So few spellings are remembered that they stay in the cache. One that is forgotten just gets a second id. */
const MEMO_BITS = 16;
const SAMPLE_SIZE = 500;

export class Column {
  /** How many spellings there are. */
  count = 0;
  /** Where each lies in the file. */
  readonly starts: Uint32Array;
  readonly ends: Uint32Array;
  readonly #ids: Uint32Array;
  /** In each slot, a hash and one more than the id of a spelling that has it. */
  readonly #memo: Int32Array;
  readonly #shift: number;
  #rows = 0;

  constructor(
    readonly table: Layout,
    readonly wanted: Place,
  ) {
    this.starts = new Uint32Array(table.maxRows);
    this.ends = new Uint32Array(table.maxRows);
    this.#ids = new Uint32Array(table.maxRows);
    this.#shift = Math.max(32 - MEMO_BITS, Math.clz32(table.maxRows));
    this.#memo = new Int32Array(2 << (32 - this.#shift));
  }

  /** Takes the next row's cell. */
  add(start: number, end: number): void {
    const { bytes } = this.table;
    let hash = 0;
    for (let at = start; at < end; at++) hash = Math.imul(hash ^ bytes[at]!, 0x9e3779b1);
    const slot = 2 * (hash >>> this.#shift);
    let id = this.#memo[slot + 1]! - 1;
    if (id < 0 || this.#memo[slot] !== hash || !this.#spells(id, start, end)) {
      id = this.count++;
      this.starts[id] = start;
      this.ends[id] = end;
      this.#memo[slot] = hash;
      this.#memo[slot + 1] = id + 1;
    }
    this.#ids[this.#rows++] = id;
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
    const [values, last, { descending }] = [this.#ids.subarray(0, this.#rows), this.count + 1, this.wanted];
    let [highest, missing] = [0, 0];
    for (let row = 0; row < values.length; row++) {
      const rank = ranks[values[row]!]!;
      values[row] = rank === 0 ? last : descending ? last - rank : rank;
      if (rank > highest) highest = rank;
      if (rank === 0) missing++;
    }
    return { values, hasTies: missing > 1 || values.length - missing > highest };
  }
}
