import { checkIndex, numberError } from '../../internal/check.js';
import { filled } from '../core/arguments.js';
import { STORE } from '../core/store.js';
import { RingCollection, type CapacityOptions } from '../queues/ring-collection.js';

/**
 * A circle of items with a movable front, for taking turns. Iteration goes round once from the front.
 *
 * @example
 * ```ts
 * import { CircularList } from 'millrace';
 *
 * const servers = CircularList.from(['north', 'south']);
 * servers.rotate();
 * console.log(servers.toArray());
 * // Output:
 * // [ 'south', 'north' ]
 * ```
 */
export class CircularList<T> extends RingCollection<T> {
  /** A circle of `values`, with the first at the front. */
  static from<T>(values: Iterable<T>, options?: CapacityOptions): CircularList<T> {
    return filled(new CircularList<T>(options), values, (list, value) => list.push(value));
  }

  /** Adds an item whose turn comes last. */
  push(value: T): void {
    this[STORE].withRoom().pushBack(value);
  }

  /** The item at the front. */
  peek(): T | undefined {
    return this.size > 0 ? this[STORE].at(0) : undefined;
  }

  /** The item `index` places from the front. */
  get(index: number): T {
    return this[STORE].at(checkIndex(index, this.size));
  }

  /** Puts `value` at `index`, from 0 to `size`. */
  insert(index: number, value: T): void {
    checkIndex(index, this.size + 1);
    this[STORE].withRoom();
    this.rotate(index);
    this[STORE].pushFront(value);
    this.rotate(-index);
  }

  /** Removes and returns the item at `index`. */
  remove(index: number): T {
    this.rotate(checkIndex(index, this.size));
    const value = this[STORE].popFront();
    this.rotate(-index);
    return value;
  }

  /** Moves the front forward by `steps` items, or back if negative. It takes the shorter way round. */
  rotate(steps = 1): void {
    if (!Number.isSafeInteger(steps)) throw numberError('steps', 'an integer', steps);
    const { [STORE]: ring, size } = this;
    if (size === 0) return;
    const forward = ((steps % size) + size) % size;
    if (forward <= size / 2) for (let i = 0; i < forward; i++) ring.pushBack(ring.popFront());
    else for (let i = forward; i < size; i++) ring.pushFront(ring.popBack());
  }
}
