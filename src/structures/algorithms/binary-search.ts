import { typeError } from '../../internal/check.js';
import { comparatorOf } from '../core/compare.js';

/**
 * Searches a sorted array. `index` is that of the first item that is not below `target`: the first match
 * if `found`, and otherwise where `target` would be inserted.
 *
 * @example
 * ```ts
 * import { binarySearch } from 'millrace';
 *
 * console.log(binarySearch([10, 20, 30], 25));
 * // Output:
 * // { found: false, index: 2 }
 * ```
 */
export function binarySearch<T, Target = T>(
  sorted: ArrayLike<T>,
  target: Target,
  compare?: (item: T, target: Target) => number,
): { found: boolean; index: number } {
  if (typeof sorted?.length !== 'number') throw typeError('sorted', 'an array', sorted);
  const order = comparatorOf(compare as ((a: T | Target, b: T | Target) => number) | undefined);
  let low = 0;
  for (let high = sorted.length; low < high;) {
    const middle = Math.floor((low + high) / 2);
    if (order(sorted[middle]!, target) < 0) low = middle + 1;
    else high = middle;
  }
  return { found: low < sorted.length && order(sorted[low]!, target) === 0, index: low };
}
