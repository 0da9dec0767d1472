import { checkCount, checkIndex, typeError } from '../../internal/check.js';
import { mergeSort } from '../algorithms/merge-sort.js';
import { checkRange, checkSettings, filled } from '../core/collection.js';
import type { Comparator } from '../core/compare.js';
import { IndexedCollection } from './indexed-collection.js';

/** Options for `new SegmentedArray`. */
export interface SegmentedArrayOptions {
  /** Items in a segment. The default is 1,024. */
  segmentSize?: number | undefined;
}

/** A window on a `SegmentedArray`. It copies nothing, so writes show on both sides. */
export interface Slice<T> extends Iterable<T> {
  /** How many of its places the array still has. */
  readonly size: number;
  /** The item at `index` within the window. */
  get(index: number): T;
  /** Replaces the item at `index` within the window. */
  set(index: number, value: T): void;
  /** The items in a new array. */
  toArray(): T[];
}

class SegmentedSlice<T> extends IndexedCollection<T> implements Slice<T> {
  readonly #array: SegmentedArray<T>;
  readonly #start: number;
  readonly #end: number;

  constructor(array: SegmentedArray<T>, start: number, end: number) {
    super();
    this.#array = array;
    this.#start = start;
    this.#end = end;
  }

  /** How many items it holds. */
  get size(): number {
    return Math.max(0, Math.min(this.#end, this.#array.size) - this.#start);
  }

  /** The value at `index`. An index out of range is a `RangeError`. */
  get(index: number): T {
    return this.#array.get(this.#start + checkIndex(index, this.size));
  }

  set(index: number, value: T): void {
    this.#array.set(this.#start + checkIndex(index, this.size), value);
  }
}

/** An array that grows a segment at a time, so growing never copies an item. */
export class SegmentedArray<T> extends IndexedCollection<T> {
  readonly #segmentSize: number;
  #segments: (T | undefined)[][] = [];
  #size = 0;

  constructor(options: SegmentedArrayOptions = {}) {
    super();
    this.#segmentSize = checkCount(
      'segmentSize',
      checkSettings(options, 'segmentSize').segmentSize ?? 1024,
      1,
    );
  }

  /** An array of `values`. */
  static from<T>(values: Iterable<T>, options?: SegmentedArrayOptions): SegmentedArray<T> {
    return filled(new SegmentedArray<T>(options), values, (array, value) => array.push(value));
  }

  /** Reads what `JSON.stringify` made of one: the text of a plain JSON array. */
  static fromJSON<T = unknown>(json: string, options?: SegmentedArrayOptions): SegmentedArray<T> {
    const values: unknown = typeof json === 'string' ? JSON.parse(json) : undefined;
    if (!Array.isArray(values)) throw typeError('json', 'the text of a JSON array', json);
    return SegmentedArray.from(values as T[], options);
  }

  /** How many items it holds. */
  get size(): number {
    return this.#size;
  }

  /** The value at `index`. An index out of range is a `RangeError`. */
  get(index: number): T {
    return this.#segmentOf(index)[index % this.#segmentSize] as T;
  }

  /** Replaces the item at `index`. */
  set(index: number, value: T): void {
    this.#segmentOf(index)[index % this.#segmentSize] = value;
  }

  /** Adds at the end. */
  push(value: T): void {
    if (this.#spare() === 0) this.#segments.push(new Array<T>(this.#segmentSize));
    this.set(this.#size++, value);
  }

  /** Removes and gives the last item. */
  pop(): T | undefined {
    if (this.#size === 0) return undefined;
    const value = this.get(this.#size - 1);
    this.set(this.#size - 1, undefined as T);
    this.#size--;
    // One empty segment stays, so that pushing and popping across a boundary does not allocate.
    if (this.#spare() === 2 * this.#segmentSize) this.#segments.pop();
    return value;
  }

  /** A window on the items from `start` up to, but not including, `end`. */
  slice(start = 0, end = this.#size): Slice<T> {
    checkRange(start, end, this.#size);
    return new SegmentedSlice(this, start, end);
  }

  /** A stable sort, by way of a temporary copy. */
  sort(compare?: Comparator<T>): this {
    mergeSort(this, compare).forEach((value, index) => this.set(index, value));
    return this;
  }

  /** Removes every item. */
  clear(): void {
    this.#segments = [];
    this.#size = 0;
  }

  #spare(): number {
    return this.#segments.length * this.#segmentSize - this.#size;
  }

  #segmentOf(index: number): (T | undefined)[] {
    return this.#segments[Math.floor(checkIndex(index, this.#size) / this.#segmentSize)]!;
  }
}
