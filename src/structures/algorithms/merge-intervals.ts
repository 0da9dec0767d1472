import { checkIterable, show, typeError } from '../../internal/check.js';

function checkInterval(interval: readonly [number, number], index: number): [number, number] {
  if (typeof interval?.[0] !== 'number' || typeof interval[1] !== 'number') {
    throw typeError(`intervals[${index}]`, 'a pair of numbers', interval);
  }
  const [start, end] = interval;
  if (start <= end) return [start, end];
  throw new RangeError(
    `intervals[${index}] must not end before it starts, received [${show(start)}, ${show(end)}]`,
  );
}

/**
 * Joins `[start, end]` intervals that overlap or touch, and returns new ones in ascending order.
 *
 * @example
 * ```ts
 * import { mergeIntervals } from 'millrace';
 *
 * console.log(mergeIntervals([[13, 17], [9, 11], [10, 12]]));
 * // Output:
 * // [ [ 9, 12 ], [ 13, 17 ] ]
 * ```
 */
export function mergeIntervals(intervals: Iterable<readonly [number, number]>): [number, number][] {
  const sorted = Array.from(checkIterable('intervals', intervals), checkInterval).sort((a, b) => a[0] - b[0]);
  const merged: [number, number][] = [];
  for (const interval of sorted) {
    const last = merged.at(-1);
    if (last !== undefined && interval[0] <= last[1]) last[1] = Math.max(last[1], interval[1]);
    else merged.push(interval);
  }
  return merged;
}
