/** How a column of keys is stored once it has been read. */
import { kindName } from '../../../internal/check.js';
import type { TypedArray } from '../kinds.js';
import { inSlices, type Work } from '../slices.js';

export interface Order {
  descending: boolean;
  nullsFirst: boolean;
  nanAsNull: boolean;
  collate: ((a: string, b: string) => number) | undefined;
}

/** Compares two rows. */
export type Compare = (a: number, b: number) => number;

/**
 * A column of numbers, dates, booleans, 64-bit integers, ranks of strings, or flags that say whether a key is
 * missing.
 */
export class NumberColumn {
  /**
   * @param isOwn Whether the values belong to the sort, which may then overwrite them.
   * @param nanFirst Whether NaN comes before every number rather than after. By default it counts as the largest.
   */
  constructor(
    readonly values: TypedArray,
    readonly descending: boolean,
    readonly isOwn: boolean,
    readonly nanFirst = descending,
  ) {}

  get isBigint(): boolean {
    return typeof this.values[0] === 'bigint';
  }

  /** 0 and -0 tie, and so do all NaNs. */
  compare(a: number, b: number): number {
    const x = this.values[a]!;
    const y = this.values[b]!;
    if (x < y) return this.descending ? 1 : -1;
    if (x > y) return this.descending ? -1 : 1;
    const order = +(x !== x) - +(y !== y);
    return this.nanFirst ? 0 - order : order;
  }

  *pick(rows: Uint32Array): Work<NumberColumn> {
    const Kind = !this.isBigint
      ? Float64Array
      : kindName(this.values) === 'BigInt64Array'
        ? BigInt64Array
        : BigUint64Array;
    const values = new Kind(rows.length);
    yield* inSlices(0, rows.length, (from, to) => {
      for (let i = from; i < to; i++) values[i] = this.values[rows[i]!] as never;
    });
    return new NumberColumn(values, this.descending, true, this.nanFirst);
  }
}

/** A chunk is small enough to be allocated in the garbage collector's existing pages. */
const CHUNK_BITS = 13;
export const CHUNK_LENGTH = 2 ** CHUNK_BITS;
const CHUNK_MASK = CHUNK_LENGTH - 1;

/** With longer keys, comparing a whole chunk would take more than one time slice. */
const MAX_UNSLICED_LENGTH = 256;

/** A column of strings, in chunks. Allocating one long array would block the event loop. */
export class TextColumn {
  length = 0;
  #chunks: string[][] = [];
  /** How many leading rows are known to be in order. */
  #inOrder = 0;

  constructor(
    readonly descending: boolean,
    readonly collate: Order['collate'],
  ) {}

  push(key: string): void {
    // The first chunk grows as it is filled, as most columns are short.
    const chunk = (this.#chunks[this.length >>> CHUNK_BITS] ??= new Array<string>(
      this.length === 0 ? 0 : CHUNK_LENGTH,
    ));
    chunk[this.length++ & CHUNK_MASK] = key;
  }

  /** Takes `keys` as its next chunk. All chunks but the last must be full. */
  adopt(keys: string[]): void {
    if (this.#inOrder === this.length && !this.collate && this.#continuesOrder(keys))
      this.#inOrder += keys.length;
    this.#chunks.push(keys);
    this.length += keys.length;
  }

  get isKnownSorted(): boolean {
    return this.#inOrder === this.length;
  }

  /** Checking the order costs half as much now, while the keys are in the cache. On most data it stops at once. */
  #continuesOrder(keys: readonly string[]): boolean {
    const { descending } = this;
    let last = this.length > 0 ? this.at(this.length - 1) : keys[0]!;
    // An indexed loop, because an iterator here would allocate for each key.
    for (let i = 0; i < keys.length; i++) {
      const key = keys[i]!;
      if (key.length > MAX_UNSLICED_LENGTH || (descending ? key > last : key < last)) return false;
      last = key;
    }
    return true;
  }

  /** The same keys, ascending, by `collate` or else by code unit. */
  ascending(collate: Order['collate']): TextColumn {
    const column = new TextColumn(false, collate);
    column.#chunks = this.#chunks;
    column.length = this.length;
    return column;
  }

  at(row: number): string {
    return this.#chunks[row >>> CHUNK_BITS]![row & CHUNK_MASK]!;
  }

  compare(a: number, b: number): number {
    const x = this.at(a);
    const y = this.at(b);
    // Each comparison reads the strings, so the likeliest result for rows that are in order is tested first.
    const order = this.collate ? (x === y ? 0 : this.collate(x, y)) : x > y ? 1 : x === y ? 0 : -1;
    return this.descending ? -order : order;
  }

  *pick(rows: Uint32Array): Work<TextColumn> {
    const picked = new TextColumn(this.descending, this.collate);
    yield* inSlices(0, rows.length, (from, to) => {
      for (let i = from; i < to; i++) picked.push(this.at(rows[i]!));
    });
    return picked;
  }
}

export type Column = NumberColumn | TextColumn;

/** How many comparisons to make between yields. A collator is the user's code, and may be slow. */
export const comparisonsPerSlice = (columns: readonly Column[]): number =>
  columns.some((column) => column instanceof TextColumn && column.collate) ? 64 : 2048;

/** Compares rows by each column in turn. */
export function compareBy(columns: readonly { compare: Compare }[]): Compare {
  const [first] = columns;
  if (columns.length === 1) return (a, b) => first!.compare(a, b);
  return (a, b) => {
    for (let i = 0; i < columns.length; i++) {
      const order = columns[i]!.compare(a, b);
      if (order !== 0) return order;
    }
    return 0;
  };
}
