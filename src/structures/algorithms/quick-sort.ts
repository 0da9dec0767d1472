import { typeError } from '../../internal/check.js';
import { comparatorOf, type Comparator } from '../core/compare.js';
import { insertionSort, SHORT_RANGE, swap, type MutableList } from './insertion-sort.js';

function heapSort<T>(items: MutableList<T>, start: number, end: number, compare: Comparator<T>): void {
  const sink = (parent: number, size: number): void => {
    for (let child = 2 * parent + 1; child < size; parent = child, child = 2 * child + 1) {
      if (child + 1 < size && compare(items[start + child]!, items[start + child + 1]!) < 0) child++;
      if (!(compare(items[start + parent]!, items[start + child]!) < 0)) return;
      swap(items, start + parent, start + child);
    }
  };
  for (let parent = ((end - start) >> 1) - 1; parent >= 0; parent--) sink(parent, end - start);
  for (let size = end - start - 1; size > 0; size--) {
    swap(items, start, start + size);
    sink(0, size);
  }
}

/**
 * Partitions around a median of three, and returns the pivot's position. Equal items are shared between the two
 * sides.
 */
function partition<T>(items: MutableList<T>, start: number, end: number, compare: Comparator<T>): number {
  swap(items, start + 1, start + ((end - start) >> 1));
  swap(items, start + 2, end - 1);
  insertionSort(items, start, start + 3, compare);
  swap(items, start, start + 1);
  swap(items, start + 2, end - 1);
  const pivot = items[start]!;
  for (let low = start + 1, high = end - 1; ; low++, high--) {
    while (low <= high && compare(items[low]!, pivot) < 0) low++;
    while (low <= high && compare(pivot, items[high]!) < 0) high--;
    if (low >= high) {
      swap(items, start, high);
      return high;
    }
    swap(items, low, high);
  }
}

function sortRange<T>(
  items: MutableList<T>,
  start: number,
  end: number,
  depth: number,
  compare: Comparator<T>,
): void {
  if (end - start <= SHORT_RANGE) return insertionSort(items, start, end, compare);
  if (depth === 0) return heapSort(items, start, end, compare);
  const pivot = partition(items, start, end, compare);
  sortRange(items, start, pivot, depth - 1, compare);
  sortRange(items, pivot + 1, end, depth - 1, compare);
}

/**
 * Sorts an array or typed array in place, and returns it. It is not stable. A range that keeps splitting
 * badly is finished by heapsort, so the worst case is O(n log n).
 *
 * @example
 * ```ts
 * import { quickSort } from 'millrace';
 *
 * console.log(quickSort([25, 10, 3]));
 * // Output:
 * // [ 3, 10, 25 ]
 * ```
 */
export function quickSort<Items extends { readonly length: number; [index: number]: unknown }>(
  items: Items,
  compare?: Comparator<Items[number]>,
): Items {
  if (typeof items !== 'object' || typeof items?.length !== 'number')
    throw typeError('items', 'an array', items);
  sortRange(items, 0, items.length, 2 * Math.ceil(Math.log2(items.length + 1)), comparatorOf(compare));
  return items;
}
