/**
 * A sort by key is a sort of 64-bit entries: a digit of the key in the high bits, and the item's index
 * in the low ones. Sorting entries as integers orders them by digit, and keeps ties in input order.
 */
export class Entries {
  /** Two words an entry, low then high. Like WebAssembly, this takes the host to be little-endian. */
  readonly words: Uint32Array;
  /** The bits of the low word that hold the index. At least three are left for the digit. */
  readonly indexMask: number;

  constructor(
    buffer: ArrayBufferLike,
    readonly length: number,
  ) {
    this.words = new Uint32Array(buffer, 0, 2 * length);
    this.indexMask = 2 ** (32 - Math.clz32(Math.max(length - 1, 0))) - 1;
  }

  indexAt(at: number): number {
    return this.words[2 * at]! & this.indexMask;
  }

  /** Drops the digit. */
  setIndex(at: number, index: number): void {
    this.words[2 * at] = index;
  }

  /** The digit is all of `high`, and as many of the top bits of `low` as fit. */
  setDigit(at: number, high: number, low: number): void {
    this.words[2 * at] = (low & ~this.indexMask) | this.indexAt(at);
    this.words[2 * at + 1] = high;
  }

  sameDigit(a: number, b: number): boolean {
    const { words } = this;
    return words[2 * a + 1] === words[2 * b + 1] && ((words[2 * a]! ^ words[2 * b]!) & ~this.indexMask) === 0;
  }

  view(start: number, end: number): BigUint64Array {
    return new BigUint64Array(this.words.buffer, 8 * start, end - start);
  }
}

/** Entries start..end, whose keys agree in earlier columns and up to `depth` in this one. */
export interface Group {
  start: number;
  end: number;
  column: number;
  depth: number;
}

/** The keys of one column, by item index. */
export interface Column {
  /** Gives each entry of the group its next digit, and resolves with the depth after that digit. */
  setDigits(entries: Entries, group: Group): Promise<number>;
  /** Whether keys that agree with this item's up to `depth` are equal to it. */
  isSpent(index: number, depth: number): boolean;
  compare(a: number, b: number): number;
}
