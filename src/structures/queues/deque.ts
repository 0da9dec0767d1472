import { filled } from '../core/arguments.js';
import { STORE } from '../core/store.js';
import { RingCollection, type CapacityOptions } from './ring-collection.js';

/**
 * A double-ended queue: O(1) at both ends and by index.
 *
 * @example
 * ```ts
 * import { Deque } from 'millrace';
 *
 * const deque = Deque.from(['rye']);
 * deque.pushFront('oats');
 * console.log(deque.popBack(), deque.popBack());
 * // Output:
 * // rye oats
 * ```
 */
export class Deque<T> extends RingCollection<T> {
  /** A deque of `values`, front to back. */
  static from<T>(values: Iterable<T>, options?: CapacityOptions): Deque<T> {
    return filled(new Deque<T>(options), values, (deque, value) => deque.pushBack(value));
  }

  /** Adds before the first item. */
  pushFront(value: T): void {
    this[STORE].withRoom().pushFront(value);
  }

  /** Adds after the last item. */
  pushBack(value: T): void {
    this[STORE].withRoom().pushBack(value);
  }

  /** Removes and returns the first item. */
  popFront(): T | undefined {
    const ring = this[STORE];
    return ring.size > 0 ? ring.popFront() : undefined;
  }

  /** Removes and returns the last item. */
  popBack(): T | undefined {
    const ring = this[STORE];
    return ring.size > 0 ? ring.popBack() : undefined;
  }

  /** The first item. */
  peekFront(): T | undefined {
    const ring = this[STORE];
    return ring.size > 0 ? ring.at(0) : undefined;
  }

  /** The last item. */
  peekBack(): T | undefined {
    const ring = this[STORE];
    return ring.size > 0 ? ring.at(ring.size - 1) : undefined;
  }
}
