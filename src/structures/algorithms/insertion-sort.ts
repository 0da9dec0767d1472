import type { Comparator } from '../core/compare.js';

export interface MutableList<T> {
  readonly length: number;
  [index: number]: T;
}

/** Up to this many items, insertion beats dividing further. */
export const SHORT_RANGE = 12;

export function swap<T>(items: MutableList<T>, a: number, b: number): void {
  const held = items[a]!;
  items[a] = items[b]!;
  items[b] = held;
}

/** Stable. It only swaps, so a comparator that throws loses nothing. */
export function insertionSort<T>(
  items: MutableList<T>,
  start: number,
  end: number,
  compare: Comparator<T>,
): void {
  for (let next = start + 1; next < end; next++) {
    for (let i = next; i > start && compare(items[i]!, items[i - 1]!) < 0; i--) swap(items, i, i - 1);
  }
}
