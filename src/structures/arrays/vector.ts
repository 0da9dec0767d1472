import { checkCount, checkFlag, checkFunction, checkIndex } from '../../internal/check.js';
import { checkSettings, filled, sameValue } from '../core/arguments.js';
import { attach, STORE } from '../core/store.js';
import { IndexedCollection, iterateByIndex } from './indexed-collection.js';
import { Storage, type NumberArrayKind } from './storage.js';
import { VectorCursor, type Cursor } from './vector-cursor.js';

/** Options for `new Vector`. */
export interface VectorOptions<T> {
  /** Keeps numbers in a typed array of this kind. A number that it cannot hold is a `RangeError`. */
  storage?: (number extends T ? NumberArrayKind : never) | undefined;
  /** Puts that typed array on a SharedArrayBuffer. */
  shared?: boolean | undefined;
}

const INITIAL_CELLS = 8;

class VectorStorage<T> extends Storage<T> {
  readonly iterate = iterateByIndex;
  size = 0;
}

/**
 * A growable array whose every index is checked.
 *
 * @example
 * ```ts
 * import { Vector } from 'millrace';
 *
 * const readings = Vector.from([3, 1], { storage: Float64Array });
 * readings.push(2);
 * console.log(readings.view());
 * // Output:
 * // Float64Array(3) [ 3, 1, 2 ]
 * ```
 */
export class Vector<T = number> extends IndexedCollection<T> {
  /** @internal */
  declare readonly [STORE]: VectorStorage<T>;

  constructor(options: VectorOptions<T> = {}) {
    super();
    const shared = checkFlag('shared', checkSettings(options, 'storage shared').shared);
    if (shared && options.storage === undefined)
      throw new TypeError('shared needs the storage option as well');
    attach(this, new VectorStorage<T>(options.storage, shared));
  }

  /** A vector of `values`. */
  static from<T>(values: Iterable<T>, options?: VectorOptions<T>): Vector<T> {
    return filled(new Vector<T>(options), values, (vector, value) => vector.push(value));
  }

  /** How many items it holds. */
  get size(): number {
    return this[STORE].size;
  }

  /** How many items it can hold before it moves to larger storage. */
  get reserved(): number {
    return this[STORE].cells.length;
  }

  /** The value at `index`. An index out of range is a `RangeError`. */
  get(index: number): T {
    const storage = this[STORE];
    return storage.get(checkIndex(index, storage.size));
  }

  /** Replaces the item at `index`. */
  set(index: number, value: T): void {
    const storage = this[STORE];
    storage.set(checkIndex(index, storage.size), storage.check(value));
  }

  /** Adds at the end. */
  push(value: T): void {
    this.insert(this[STORE].size, value);
  }

  /** Removes and returns the last item. */
  pop(): T | undefined {
    return this[STORE].size > 0 ? this.remove(this[STORE].size - 1) : undefined;
  }

  /** Puts `value` at `index`, from 0 to `size`, and moves later items up. */
  insert(index: number, value: T): void {
    const storage = this[STORE];
    const { size } = storage;
    checkIndex(index, size + 1);
    storage.check(value);
    if (size === this.reserved) this.reserve(Math.max(2 * size, INITIAL_CELLS));
    const { cells } = storage;
    for (let i = size; i > index; i--) cells[i] = cells[i - 1]!;
    cells[index] = value;
    storage.size++;
  }

  /** Removes and returns the item at `index`, and moves later items down. */
  remove(index: number): T {
    const value = this.get(index);
    const { cells, size } = this[STORE];
    for (let i = index + 1; i < size; i++) cells[i - 1] = cells[i]!;
    this[STORE].forget(--this[STORE].size);
    return value;
  }

  /** Replaces the first item that matches (by default, that equals `value`) or else adds. Returns the index. */
  addOrReplace(value: T, matches: (item: T) => unknown = (item) => sameValue(item, value)): number {
    checkFunction('matches', matches);
    let index = 0;
    while (index < this[STORE].size && !matches(this.get(index))) index++;
    if (index < this[STORE].size) this.set(index, value);
    else this.push(value);
    return index;
  }

  /** Makes room for `count` items in all. */
  reserve(count: number): void {
    if (checkCount('count', count) > this.reserved) this[STORE].resize(count, this[STORE].size);
  }

  /** Frees the room that is not in use. */
  shrink(): void {
    if (this.reserved > this[STORE].size) this[STORE].resize(this[STORE].size, this[STORE].size);
  }

  /** Removes every item, and frees the storage. */
  clear(): void {
    this[STORE].size = 0;
    this.shrink();
  }

  /** A cursor just before the item at `index`. To go backward, start it at `size`. */
  cursor(index = 0): Cursor<T> {
    return new VectorCursor(this, checkIndex(index, this[STORE].size + 1));
  }

  /** The items as a typed array on the vector's own memory, valid until `reserved` changes. Needs `storage`. */
  view(): NumberArrayKind['prototype'] {
    if (!this[STORE].typed) throw new TypeError('view needs a Vector that was made with the storage option');
    return (this[STORE].cells as unknown as Float64Array).subarray(0, this[STORE].size);
  }
}
