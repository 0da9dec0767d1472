import { positionOf } from '../core/arguments.js';
import { Collection } from '../core/collection.js';
import { HostIterator, type AnyItemIterator, type ItemPart } from '../core/iterators.js';

class IndexIterator<T> extends HostIterator {
  private index = 0;
  private end: number;

  constructor(private readonly collection: IndexedCollection<T>) {
    super();
    this.end = collection.size;
  }

  next(): { done: boolean; value: T | undefined } {
    const done = this.index >= this.end || this.index >= this.collection.size;
    if (done) this.end = 0;
    return { done, value: done ? undefined : this.collection.get(this.index++) };
  }
}

/** The `iterate` of an indexed collection's store. */
export const iterateByIndex = (_part: ItemPart, collection: IndexedCollection<unknown>): AnyItemIterator =>
  new IndexIterator(collection);

/**
 * A collection that is read by index in O(1). As with an array, a loop sees changes that are made during it, but it
 * never goes past the size at its start.
 */
export abstract class IndexedCollection<T> extends Collection<T> {
  /** The item at `index`. */
  abstract get(index: number): T;

  /** Like `get`, but a negative index counts from the end. */
  at(index: number): T {
    return this.get(positionOf(index, this.size));
  }

  /** The last item. */
  peek(): T | undefined {
    return this.size > 0 ? this.get(this.size - 1) : undefined;
  }

  /** The items in a new array, in the order of iteration. */
  toArray(): T[] {
    return Array.from({ length: this.size }, (_, index) => this.get(index));
  }
}
