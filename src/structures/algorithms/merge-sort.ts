import { checkIterable } from '../../internal/check.js';
import { comparatorOf, type Comparator } from '../core/compare.js';
import { insertionSort, SHORT_RANGE } from './insertion-sort.js';

/**
 * A new array of `values` in order. Equal values keep their input order.
 *
 * @example
 * ```ts
 * import { mergeSort } from 'millrace';
 *
 * console.log(mergeSort(['oats', 'rye', 'corn'], (a, b) => a.length - b.length));
 * // Output:
 * // [ 'rye', 'oats', 'corn' ]
 * ```
 */
export function mergeSort<T>(values: Iterable<T>, compare?: Comparator<T>): T[] {
  const order = comparatorOf(compare);
  let from = [...checkIterable('values', values)];
  const { length } = from;
  for (let start = 0; start < length; start += SHORT_RANGE) {
    insertionSort(from, start, Math.min(start + SHORT_RANGE, length), order);
  }
  let to = from.slice();
  for (let width = SHORT_RANGE; width < length; width *= 2) {
    for (let start = 0; start < length; start += 2 * width) {
      const middle = Math.min(start + width, length);
      const end = Math.min(middle + width, length);
      for (let left = start, right = middle, at = start; at < end; at++) {
        const takeRight = right < end && (left === middle || order(from[right]!, from[left]!) < 0);
        to[at] = from[takeRight ? right++ : left++]!;
      }
    }
    [from, to] = [to, from];
  }
  return from;
}
