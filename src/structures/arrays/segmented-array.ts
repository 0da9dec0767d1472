import { checkCount, checkIndex, typeError } from '../../internal/check.js';
import { mergeSort } from '../algorithms/merge-sort.js';
import { checkRange, checkSettings, filled } from '../core/arguments.js';
import type { Comparator } from '../core/compare.js';
import { attach, STORE, type Store } from '../core/store.js';
import { IndexedCollection, iterateByIndex } from './indexed-collection.js';

/** Options for `new SegmentedArray`. */
export interface SegmentedArrayOptions {
  /** Items in a segment. The default is 1,024. */
  segmentSize?: number | undefined;
}

/** A view of part of a `SegmentedArray`. It copies nothing, so writes are visible through both. */
export interface Slice<T> extends Iterable<T> {
  /** How many of the view's positions the array still has. */
  readonly size: number;
  /** The item at `index` within the view. */
  get(index: number): T;
  /** Replaces the item at `index` within the view. */
  set(index: number, value: T): void;
  /** The items in a new array. */
  toArray(): T[];
}

class SegmentedSlice<T> extends IndexedCollection<T> implements Slice<T> {
  declare readonly [STORE]: Store & { array: SegmentedArray<T>; start: number; end: number };

  constructor(array: SegmentedArray<T>, start: number, end: number) {
    super();
    attach(this, { iterate: iterateByIndex, array, start, end });
  }

  /** How many items it holds. */
  get size(): number {
    const { array, start, end } = this[STORE];
    return Math.max(0, Math.min(end, array.size) - start);
  }

  /** The value at `index`. An index out of range is a `RangeError`. */
  get(index: number): T {
    return this[STORE].array.get(this[STORE].start + checkIndex(index, this.size));
  }

  set(index: number, value: T): void {
    this[STORE].array.set(this[STORE].start + checkIndex(index, this.size), value);
  }
}

class Segments<T> {
  readonly iterate = iterateByIndex;
  list: (T | undefined)[][] = [];
  size = 0;

  constructor(readonly segmentSize: number) {}

  /** How many more items the segments have room for. */
  get spare(): number {
    return this.list.length * this.segmentSize - this.size;
  }

  /** The segment that has `index`. */
  of(index: number): (T | undefined)[] {
    return this.list[Math.floor(checkIndex(index, this.size) / this.segmentSize)]!;
  }
}

/**
 * An array that grows a segment at a time, so growing never copies an item.
 *
 * @example
 * ```ts
 * import { SegmentedArray } from 'millrace';
 *
 * const readings = SegmentedArray.from([3, 1]);
 * readings.push(2);
 * console.log(readings.get(2), readings.size);
 * // Output:
 * // 2 3
 * ```
 */
export class SegmentedArray<T> extends IndexedCollection<T> {
  /** @internal */
  declare readonly [STORE]: Segments<T>;

  constructor(options: SegmentedArrayOptions = {}) {
    super();
    const { segmentSize } = checkSettings(options, 'segmentSize');
    attach(this, new Segments<T>(checkCount('segmentSize', segmentSize ?? 1024, 1)));
  }

  /** An array of `values`. */
  static from<T>(values: Iterable<T>, options?: SegmentedArrayOptions): SegmentedArray<T> {
    return filled(new SegmentedArray<T>(options), values, (array, value) => array.push(value));
  }

  /** Parses the result of `JSON.stringify` on one, which is the text of a plain JSON array. */
  static fromJSON<T = unknown>(json: string, options?: SegmentedArrayOptions): SegmentedArray<T> {
    const values: unknown = typeof json === 'string' ? JSON.parse(json) : undefined;
    if (!Array.isArray(values)) throw typeError('json', 'the text of a JSON array', json);
    return SegmentedArray.from(values as T[], options);
  }

  /** How many items it holds. */
  get size(): number {
    return this[STORE].size;
  }

  /** The value at `index`. An index out of range is a `RangeError`. */
  get(index: number): T {
    const segments = this[STORE];
    return segments.of(index)[index % segments.segmentSize] as T;
  }

  /** Replaces the item at `index`. */
  set(index: number, value: T): void {
    const segments = this[STORE];
    segments.of(index)[index % segments.segmentSize] = value;
  }

  /** Adds at the end. */
  push(value: T): void {
    const segments = this[STORE];
    if (segments.spare === 0) segments.list.push(new Array<T>(segments.segmentSize));
    this.set(segments.size++, value);
  }

  /** Removes and returns the last item. */
  pop(): T | undefined {
    const segments = this[STORE];
    if (segments.size === 0) return undefined;
    const value = this.get(segments.size - 1);
    this.set(segments.size - 1, undefined as T);
    segments.size--;
    // One empty segment stays, so that pushing and popping across a boundary does not allocate.
    if (segments.spare === 2 * segments.segmentSize) segments.list.pop();
    return value;
  }

  /** A view of the items from `start` up to, but not including, `end`. */
  slice(start = 0, end: number = this[STORE].size): Slice<T> {
    checkRange(start, end, this[STORE].size);
    return new SegmentedSlice(this, start, end);
  }

  /** Sorts in place, stably, using a temporary copy. */
  sort(compare?: Comparator<T>): this {
    mergeSort(this, compare).forEach((value, index) => this.set(index, value));
    return this;
  }

  /** Removes every item. */
  clear(): void {
    this[STORE].size = 0;
    this[STORE].list = [];
  }
}
