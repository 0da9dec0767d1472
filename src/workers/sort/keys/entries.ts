import { gallop } from './gallop.js';

/**
 * A sort by key is a sort of 64-bit entries. The high bits of an entry hold a "digit", which is as much of the
 * row's key as fits, and the low bits hold the row's index. Sorting the entries as integers orders them by digit,
 * and keeps ties in input order.
 */
export class Entries {
  readonly length: number;
  /** How many bits of the low word hold the row. At least three are left for the digit. */
  readonly rowBits: number;
  readonly rowMask: number;

  /** @param words Two for each entry, low then high. Like WebAssembly, this assumes a little-endian host. */
  constructor(readonly words: Int32Array) {
    this.length = words.length / 2;
    this.rowBits = 32 - Math.clz32(Math.max(this.length - 1, 0));
    this.rowMask = (1 << this.rowBits) - 1;
  }

  rowAt(at: number): number {
    return this.words[2 * at]! & this.rowMask;
  }

  /** This overwrites part of the digit. */
  setRow(at: number, row: number): void {
    this.words[2 * at] = row;
  }

  readRows(rows: Uint32Array, from: number, to: number): void {
    const { words } = this;
    const rowMask = this.rowMask | 0;
    for (let at = from | 0, end = to | 0; at < end; at++) rows[at] = words[at << 1]! & rowMask;
  }

  /**
   * The first entry in from..to that has the same digit as the next one, or else `to`. There must be an entry at
   * `to`.
   */
  findTie(from: number, to: number): number {
    const { words } = this;
    const rowBits = this.rowBits | 0;
    // The same test as `sameDigit`, inlined so that each entry is loaded only once. This loop passes over all of
    // them.
    let at = from << 1;
    for (let end = to << 1, low = words[at]!, high = words[at | 1]!; at < end; at = (at + 2) | 0) {
      const nextLow = words[(at + 2) | 0]!;
      const nextHigh = words[(at + 3) | 0]!;
      if (((high ^ nextHigh) | ((low ^ nextLow) >> rowBits)) === 0) break;
      low = nextLow;
      high = nextHigh;
    }
    return at >> 1;
  }

  /** The end of the sorted entries that have the same digit as entry `start`. */
  endOfTie(start: number, end: number): number {
    return gallop(start + 1, end, (at) => sameDigit(this.words, this.rowBits, start, at));
  }

  view(start: number, end: number): BigUint64Array {
    return new BigUint64Array(this.words.buffer, 8 * start, end - start);
  }

  /** For a few entries. */
  sortByInsertion(start: number, end: number): void {
    const { words } = this;
    for (let next = start + 1; next < end; next++) {
      const low = words[2 * next]!;
      const high = words[2 * next + 1]!;
      let at = next;
      for (; at > start; at--) {
        const before = words[2 * at - 1]!;
        if (before === high ? words[2 * at - 2]! >>> 0 < low >>> 0 : before >>> 0 < high >>> 0) break;
        words[2 * at] = words[2 * at - 2]!;
        words[2 * at + 1] = before;
      }
      words[2 * at] = low;
      words[2 * at + 1] = high;
    }
  }
}

const sameDigit = (words: Int32Array, rowBits: number, a: number, b: number): boolean =>
  words[2 * a + 1] === words[2 * b + 1] && (words[2 * a]! ^ words[2 * b]!) >> rowBits === 0;

/** The most entries whose digits are written in one call. */
export const MAX_WRITTEN = 512;

/** Instead of a depth: there are no more digits, so the keys that tie here are equal. */
export const NO_MORE_DIGITS = -1;

/** A part of the sort key that produces its own digits: one column of text, or several columns of numbers. */
export interface Digits {
  /**
   * Prepares to write the entries from `start` to `end`, whose keys are equal up to `depth`.
   * @param isFirst Whether the entries are still blank, in which case entry n gets row n.
   */
  prepare(entries: Entries, start: number, end: number, depth: number, isFirst: boolean): void;
  /** Writes the digits of some of those entries. Returns roughly how much work that was, in rows. */
  write(entries: Entries, from: number, to: number): number;
  /** The depth up to which keys are equal if they have the same digit as entry `at`. */
  depthAfter(entries: Entries, at: number, depth: number): number;
  /** Whether all keys that share a digit at this depth are equal. */
  isLast(depth: number): boolean;
  compare(a: number, b: number): number;
}
