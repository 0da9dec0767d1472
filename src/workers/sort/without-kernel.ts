/**
 * The fallback sort for hosts where the kernel cannot load, such as under a strict content security policy. It is a
 * quicksort in time slices, down to pieces for the built-in sort. It only ever swaps elements, so it can stop
 * between any two slices.
 */
import type { ElementKind, Sortable, TypedArray } from './kinds.js';
import { inSlices, type Work } from './slices.js';
import type { SortCall } from './sort-call.js';
import { copyIfNeeded } from './steps/copy.js';

type Value = number | bigint;

/** The built-in sort takes a millisecond or two over this many. */
const PIECE_LENGTH = 16_384;

/** -0 comes before 0, and NaN last. */
const precedes = (a: Value, b: Value): boolean =>
  a < b || (a === b ? a === 0 && Object.is(a, -0) && !Object.is(b, -0) : b !== b && a === a);

/**
 * Moves the values that precede `pivot`, or with `orEqual` those up to it, to `start` and on. Returns where the
 * rest begin.
 */
function* partition(
  data: TypedArray,
  start: number,
  end: number,
  pivot: Value,
  orEqual: boolean,
): Work<number> {
  const isPlain = !orEqual && pivot === pivot && pivot !== 0;
  const goesFirst = (value: Value): boolean => (orEqual ? !precedes(pivot, value) : precedes(value, pivot));
  // This does not branch on the values, which would be mispredicted half of the time.
  const move = (split: number, from: number, to: number): number => {
    for (let at = from; at < to; at++) {
      const value = data[at]!;
      data[at] = data[split]!;
      data[split] = value;
      split += isPlain ? +(value < pivot) : +goesFirst(value);
    }
    return split;
  };
  let split = start;
  yield* inSlices(start, end, (from, to) => (split = move(split, from, to)));
  return split;
}

function* quicksort(data: TypedArray, descending: boolean): Work<void> {
  const { length } = data;
  // A host with no WebAssembly at all has no JIT either, so JavaScript loops are too slow and the built-in sort
  // does everything.
  const longest = 'WebAssembly' in globalThis ? PIECE_LENGTH : length;
  for (const ranges: [number, number][] = [[0, length]]; ranges.length > 0; yield) {
    const [start, end] = ranges.pop()!;
    if (end - start <= longest) {
      data.subarray(start, end).sort();
      continue;
    }
    const pivot = data[start + Math.floor(Math.random() * (end - start))]!;
    const split = yield* partition(data, start, end, pivot, false);
    if (split > start) ranges.push([start, split], [split, end]);
    // The pivot is the smallest value, so its copies belong at the start.
    else ranges.push([yield* partition(data, start, end, pivot, true), end]);
  }
  if (!descending) return;
  yield* inSlices(0, length >> 1, (from, to) => {
    for (let at = from; at < to; at++)
      [data[at], data[length - 1 - at]] = [data[length - 1 - at]!, data[at]!];
  });
}

export async function sortWithoutKernel(
  call: SortCall,
  data: Sortable,
  kind: ElementKind,
  descending: boolean,
): Promise<void> {
  const copy = copyIfNeeded(data, kind, false);
  try {
    if (copy) await call.perform(copy.fill());
    await call.perform(quicksort(copy?.numbers ?? (data as TypedArray), descending));
    if (copy) await call.finish(copy.writeBack());
  } finally {
    copy?.release();
  }
}
