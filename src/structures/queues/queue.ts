import { filled } from '../core/arguments.js';
import { STORE } from '../core/store.js';
import { RingCollection, type CapacityOptions } from './ring-collection.js';

/**
 * First in, first out. With a `capacity` it is the classic circular queue.
 *
 * @example
 * ```ts
 * import { Queue } from 'millrace';
 *
 * const queue = Queue.from(['oats']);
 * queue.push('rye');
 * console.log(queue.pop(), queue.peek());
 * // Output:
 * // oats rye
 * ```
 */
export class Queue<T> extends RingCollection<T> {
  /** A queue with `values` pushed in order. */
  static from<T>(values: Iterable<T>, options?: CapacityOptions): Queue<T> {
    return filled(new Queue<T>(options), values, (queue, value) => queue.push(value));
  }

  /** Adds to the back. */
  push(value: T): void {
    this[STORE].withRoom().pushBack(value);
  }

  /** Removes and returns the oldest item. */
  pop(): T | undefined {
    const ring = this[STORE];
    return ring.size > 0 ? ring.popFront() : undefined;
  }

  /** The oldest item. */
  peek(): T | undefined {
    const ring = this[STORE];
    return ring.size > 0 ? ring.at(0) : undefined;
  }
}
