import { filled } from '../core/arguments.js';
import { STORE } from '../core/store.js';
import { RingCollection, type CapacityOptions } from './ring-collection.js';

/**
 * Last in, first out. It iterates from the bottom to the top, as an array used for a stack does.
 *
 * @example
 * ```ts
 * import { Stack } from 'millrace';
 *
 * const stack = Stack.from(['oats']);
 * stack.push('rye');
 * console.log(stack.pop(), stack.peek());
 * // Output:
 * // rye oats
 * ```
 */
export class Stack<T> extends RingCollection<T> {
  /** A stack with `values` pushed in order. */
  static from<T>(values: Iterable<T>, options?: CapacityOptions): Stack<T> {
    return filled(new Stack<T>(options), values, (stack, value) => stack.push(value));
  }

  /** Adds to the top. */
  push(value: T): void {
    this[STORE].withRoom().pushBack(value);
  }

  /** Removes and returns the top item. */
  pop(): T | undefined {
    const ring = this[STORE];
    return ring.size > 0 ? ring.popBack() : undefined;
  }

  /** The top item. */
  peek(): T | undefined {
    const ring = this[STORE];
    return ring.size > 0 ? ring.at(ring.size - 1) : undefined;
  }
}
