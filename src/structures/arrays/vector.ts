import { checkCount, checkFlag, checkFunction, checkIndex } from '../../internal/check.js';
import { checkSettings, filled, sameValue } from '../core/collection.js';
import { IndexedCollection } from './indexed-collection.js';
import { Storage, type NumberArrayKind } from './storage.js';
import { VectorCursor, type Cursor } from './vector-cursor.js';

/** Options for `new Vector`. */
export interface VectorOptions<T> {
  /** Keeps numbers in a typed array of this kind. A number that it cannot hold is a `RangeError`. */
  storage?: (number extends T ? NumberArrayKind : never) | undefined;
  /** Puts that typed array on a SharedArrayBuffer. */
  shared?: boolean | undefined;
}

const FIRST_CELLS = 8;

/** A growable array whose every index is checked. */
export class Vector<T = number> extends IndexedCollection<T> {
  readonly #storage: Storage<T>;
  #size = 0;

  constructor(options: VectorOptions<T> = {}) {
    super();
    const shared = checkFlag('shared', checkSettings(options, 'storage shared').shared);
    if (shared && options.storage === undefined)
      throw new TypeError('shared needs the storage option as well');
    this.#storage = new Storage(options.storage, shared);
  }

  /** A vector of `values`. */
  static from<T>(values: Iterable<T>, options?: VectorOptions<T>): Vector<T> {
    return filled(new Vector<T>(options), values, (vector, value) => vector.push(value));
  }

  /** How many items it holds. */
  get size(): number {
    return this.#size;
  }

  /** How many items it can hold before it moves to larger storage. */
  get reserved(): number {
    return this.#storage.cells.length;
  }

  /** The value at `index`. An index out of range is a `RangeError`. */
  get(index: number): T {
    return this.#storage.cells[checkIndex(index, this.#size)]!;
  }

  /** Replaces the item at `index`. */
  set(index: number, value: T): void {
    this.#storage.cells[checkIndex(index, this.#size)] = this.#storage.check(value);
  }

  /** Adds at the end. */
  push(value: T): void {
    this.insert(this.#size, value);
  }

  /** Removes and gives the last item. */
  pop(): T | undefined {
    return this.#size > 0 ? this.remove(this.#size - 1) : undefined;
  }

  /** Puts `value` at `index`, from 0 to `size`, and moves later items up. */
  insert(index: number, value: T): void {
    checkIndex(index, this.#size + 1);
    this.#storage.check(value);
    if (this.#size === this.reserved) this.reserve(Math.max(2 * this.#size, FIRST_CELLS));
    const { cells } = this.#storage;
    for (let i = this.#size++; i > index; i--) cells[i] = cells[i - 1]!;
    cells[index] = value;
  }

  /** Removes and gives the item at `index`, and moves later items down. */
  remove(index: number): T {
    const value = this.get(index);
    const { cells } = this.#storage;
    for (let i = index + 1; i < this.#size; i++) cells[i - 1] = cells[i]!;
    this.#storage.forget(--this.#size);
    return value;
  }

  /** Replaces the first item that matches (by default, that equals `value`) or else adds. Gives the index. */
  addOrReplace(value: T, matches: (item: T) => unknown = (item) => sameValue(item, value)): number {
    checkFunction('matches', matches);
    let index = 0;
    while (index < this.#size && !matches(this.get(index))) index++;
    if (index < this.#size) this.set(index, value);
    else this.push(value);
    return index;
  }

  /** Makes room for `count` items in all. */
  reserve(count: number): void {
    if (checkCount('count', count) > this.reserved) this.#storage.resize(count, this.#size);
  }

  /** Gives up the room that is not in use. */
  shrink(): void {
    if (this.reserved > this.#size) this.#storage.resize(this.#size, this.#size);
  }

  /** Removes every item, and gives up its room. */
  clear(): void {
    this.#size = 0;
    this.shrink();
  }

  /** A cursor just before the item at `index`. To go backward, start it at `size`. */
  cursor(index = 0): Cursor<T> {
    return new VectorCursor(this, checkIndex(index, this.#size + 1));
  }

  /** The items as a typed array on the vector's own memory, valid until `reserved` changes. Needs `storage`. */
  view(): NumberArrayKind['prototype'] {
    if (!this.#storage.typed)
      throw new TypeError('view needs a Vector that was made with the storage option');
    return (this.#storage.cells as unknown as Float64Array).subarray(0, this.#size);
  }
}
