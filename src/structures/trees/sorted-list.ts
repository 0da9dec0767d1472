import { filled } from '../core/arguments.js';
import type { OrderOptions } from '../core/compare.js';
import { STORE } from '../core/store.js';
import { SortedCollection } from './sorted-collection.js';

/**
 * A list that keeps itself in order. Each item is its own key, and equal items stay in arrival order.
 *
 * @example
 * ```ts
 * import { SortedList } from 'millrace';
 *
 * const scores = SortedList.from([30, 10]);
 * scores.add(20);
 * console.log(scores.at(1), scores.range({ from: 15 }));
 * // Output:
 * // 20 [ 20, 30 ]
 * ```
 */
export class SortedList<T> extends SortedCollection<T, undefined, T> {
  /** A list of `values`. */
  static from<T>(values: Iterable<T>, options?: OrderOptions<T>): SortedList<T> {
    return filled(new SortedList<T>(options), values, (list, value) => list.add(value));
  }

  /** Adds an item, after any that equal it. */
  add(value: T): void {
    this[STORE].seek(value, true).insert(value, undefined);
  }
}
