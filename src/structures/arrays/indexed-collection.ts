import { Collection, positionOf } from '../core/collection.js';

/** A collection that is read by index in O(1), and may be too large to copy. */
export abstract class IndexedCollection<T> extends Collection<T> {
  /** The item at `index`. */
  abstract get(index: number): T;

  /** As `get`, but a negative index counts from the end. */
  at(index: number): T {
    return this.get(positionOf(index, this.size));
  }

  /** The last item. */
  peek(): T | undefined {
    return this.size > 0 ? this.get(this.size - 1) : undefined;
  }

  toArray(): T[] {
    return Array.from({ length: this.size }, (_, index) => this.get(index));
  }

  /** Reads by index with no copy, as an array's iterator does, but never past the size at its start. */
  override *[Symbol.iterator](): IterableIterator<T> {
    for (let index = 0, end = this.size; index < end && index < this.size; index++) yield this.get(index);
  }
}
