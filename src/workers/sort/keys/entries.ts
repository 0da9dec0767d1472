/**
 * A sort by key is a sort of 64-bit entries: a digit of the key in the high bits, and the row's index in the
 * low ones. Sorting entries as integers orders them by digit, and keeps ties in input order.
 */
export class Entries {
  readonly length: number;
  /** How many bits of the low word hold the row. At least three are left for the digit. */
  readonly rowBits: number;
  readonly rowMask: number;
  /** Whether the rows turned out to be in order already. */
  isIdentity = false;

  /** @param words Two an entry, low then high. Like WebAssembly, this takes the host to be little-endian. */
  constructor(
    readonly words: Int32Array,
    rows = words.length / 2,
  ) {
    this.length = words.length / 2;
    this.rowBits = 32 - Math.clz32(Math.max(rows - 1, 0));
    this.rowMask = 2 ** this.rowBits - 1;
  }

  rowAt(at: number): number {
    return this.words[2 * at]! & this.rowMask;
  }

  /** Spoils the digit. */
  setRow(at: number, row: number): void {
    this.words[2 * at] = row;
  }

  copyRows(from: number, to: number, rows: Uint32Array): void {
    for (let at = from; at < to; at++) rows[at] = this.rowAt(at);
  }

  sameDigit(a: number, b: number): boolean {
    const { words } = this;
    return words[2 * a + 1] === words[2 * b + 1] && ((words[2 * a]! ^ words[2 * b]!) & ~this.rowMask) === 0;
  }

  view(start: number, end: number): BigUint64Array {
    return new BigUint64Array(this.words.buffer, 8 * start, end - start);
  }
}

/** The most entries that are given their digits in one call. */
export const MOST_WRITTEN = 512;

/** In place of a depth: the keys that tie here are equal. */
export const SPENT = -1;

/** A stretch of the sort key that gives its own digits: one column of text, or several of numbers. */
export interface Digits {
  /** Gets ready for the entries `start` to `end`, whose keys agree up to `depth`. */
  prepare(entries: Entries, start: number, end: number, depth: number): void;
  /** Gives some of those entries their digits, and says about how much work that was, in rows. */
  write(entries: Entries, from: number, to: number): number;
  /** How far keys agree if they share the digit of the entry `at`. */
  depthAfter(entries: Entries, at: number, depth: number): number;
  compare(a: number, b: number): number;
}
