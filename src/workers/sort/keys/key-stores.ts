/** Stores for keys of each type, filled as the keys are read. */
import { inSlices, type Work } from '../slices.js';
import type { SortCall } from '../sort-call.js';
import { NumberColumn, TextColumn, type Column, type Order } from './column.js';
import { rankTexts } from './order-rows.js';

/** Some rows' keys. */
export type Chunk = unknown[] | Float64Array;

export interface KeyStore {
  /** Memory to read the keys of some rows into, if the store has a better place than a plain array. */
  chunkAt?(from: number, count: number): Chunk;
  /** Adds a chunk of keys, all of this store's type, as the rows from `from` on. The store may keep the chunk. */
  add(from: number, keys: Chunk): Work<void>;
  finish(): Work<Column>;
}

export class NumberKeys implements KeyStore {
  readonly #values: Float64Array;

  constructor(
    call: SortCall,
    length: number,
    private readonly order: Order,
  ) {
    this.#values = call.borrow(Float64Array, length);
  }

  /** Reading straight into the typed array avoids boxing each number on the heap. */
  chunkAt(from: number, count: number): Chunk {
    return this.#values.subarray(from, from + count);
  }

  *add(from: number, keys: Chunk): Work<void> {
    if (Array.isArray(keys)) this.#values.set(keys as number[], from);
    yield;
  }

  *finish(): Work<Column> {
    yield;
    return new NumberColumn(this.#values, this.order.descending, true);
  }
}

/** A string that sorts in the same order as the integer: its sign, its number of digits, and then the digits. */
function orderedText(value: bigint): string {
  const { length } = (value < 0n ? -value : value).toString(16);
  const size = (value < 0n ? 2 ** 32 - 1 - length : 2 ** 32 + length).toString(16).padStart(9, '0');
  return (
    size +
    BigInt.asUintN(4 * length, value)
      .toString(16)
      .padStart(length, '0')
  );
}

/** Converting this many to strings takes about a millisecond. */
const BIGINT_SLICE = 2048;

/** Stores bigints as 64-bit integers until one does not fit, and from then on as strings. */
export class BigintKeys implements KeyStore {
  readonly #values: BigInt64Array;
  #texts: TextColumn | undefined;

  constructor(
    call: SortCall,
    length: number,
    private readonly order: Order,
  ) {
    this.#values = call.borrow(BigInt64Array, length);
  }

  *add(from: number, keys: Chunk): Work<void> {
    for (let start = 0; start < keys.length; start += BIGINT_SLICE, yield)
      yield* this.#addSome(from + start, keys.slice(start, start + BIGINT_SLICE) as bigint[]);
  }

  *finish(): Work<Column> {
    yield;
    return this.#texts ?? new NumberColumn(this.#values, this.order.descending, true);
  }

  *#addSome(from: number, keys: bigint[]): Work<void> {
    if (this.#texts === undefined) {
      if (keys.every((key) => BigInt.asIntN(64, key) === key)) return this.#values.set(keys, from);
      const texts = (this.#texts = new TextColumn(this.order.descending, undefined));
      const convert = (start: number, end: number): void =>
        this.#values.subarray(start, end).forEach((key) => texts.push(orderedText(key)));
      yield* inSlices(0, from, convert, BIGINT_SLICE);
    }
    for (const key of keys) this.#texts.push(orderedText(key));
  }
}

/** Past this many distinct keys, a dictionary misses the cache and is slow to grow. */
const MAX_DISTINCT = 65_536;
/** The dictionary is abandoned early if this many rows are nearly all distinct. */
const TRIAL_ROWS = 4096;
/** Hashing a longer key costs more than a dictionary saves. */
const MAX_HASHED_LENGTH = 512;

/** Stores strings as indices into a dictionary while they repeat, as a table's mostly do, and otherwise as they are. */
export class StringKeys implements KeyStore {
  readonly #ids: Uint32Array;
  #dictionary: Map<string, number> | undefined = new Map();
  /** The distinct keys while there is a dictionary, and after that the key of every row. */
  #texts: TextColumn;

  constructor(
    private readonly call: SortCall,
    length: number,
    private readonly order: Order,
  ) {
    this.#ids = call.borrow(Uint32Array, length);
    this.#texts = new TextColumn(order.descending, order.collate);
  }

  *add(from: number, keys: Chunk): Work<void> {
    if (this.#dictionary !== undefined) {
      let isWorthIt = true;
      const lookUp = (start: number, end: number): boolean =>
        (isWorthIt = this.#lookUp(from, keys as string[], start, end));
      yield* inSlices(0, keys.length, lookUp, TRIAL_ROWS);
      if (isWorthIt) return;
      this.#dictionary = undefined;
      this.#texts = yield* this.#texts.pick(this.#ids.subarray(0, from));
    }
    this.#texts.adopt(keys as string[]);
  }

  *finish(): Work<Column> {
    const ids = this.#ids;
    if (this.#dictionary === undefined) return this.#texts;
    // With few repeats, as in a short column, ranking the keys gains nothing.
    if (2 * this.#texts.length > ids.length) return yield* this.#texts.pick(ids);
    const ranks = yield* rankTexts(this.call, this.#texts);
    yield* inSlices(0, ids.length, (from, to) => {
      for (let row = from; row < to; row++) ids[row] = ranks[ids[row]!]!;
    });
    return new NumberColumn(ids, this.order.descending, true);
  }

  /** Returns whether the dictionary is still worth having. */
  #lookUp(from: number, keys: readonly string[], start: number, end: number): boolean {
    const dictionary = this.#dictionary!;
    for (let i = start; i < end; i++) {
      const key = keys[i]!;
      if (key.length > MAX_HASHED_LENGTH) return false;
      let id = dictionary.get(key);
      if (id === undefined) {
        dictionary.set(key, (id = dictionary.size));
        this.#texts.push(key);
      }
      this.#ids[from + i] = id;
    }
    return dictionary.size <= (from + end === TRIAL_ROWS ? 0.97 * TRIAL_ROWS : MAX_DISTINCT);
  }
}
