/** Work for the calling thread, written as a generator that yields wherever the event loop may run. */
import { kindName, typeError } from '../../internal/check.js';
import type { TypedArray } from './kinds.js';

/** Yielding a promise waits for it. */
export type Work<Result> = Generator<Promise<unknown> | number | undefined, Result, void>;

/** How many elements are processed between yields. That takes about a millisecond, even if each misses the cache. */
export const SLICE_LENGTH = 8192;

/** A shorter array sorts on the calling thread in a millisecond or two, which threads barely beat. */
export const MIN_PARALLEL_LENGTH = 131_072;

/**
 * Calls `work` on each slice, yielding in between. The inner loop is in a plain function, which the engine
 * optimises better than a generator.
 */
export function* inSlices(
  start: number,
  end: number,
  work: (from: number, to: number) => unknown,
  slice = SLICE_LENGTH,
): Work<void> {
  for (let from = start; from < end; from += slice) {
    if (work(from, Math.min(from + slice, end)) === false) return;
    yield;
  }
}

/** Converts one element of `data` to a float64. A missing value becomes NaN. */
export function floatOf(value: unknown, row: number): number {
  if (typeof value === 'number') return value;
  if (typeof value === 'bigint') return Number(value);
  if (value === null || value === undefined) return NaN;
  throw typeError(`data[${row}]`, 'a number, a bigint or null', value);
}

/** Reads slices of numbers as float64, so that a loop over them sees only one kind of array, whatever the input. */
export function floatsOf(data: TypedArray | unknown[]): (from: number, to: number) => Float64Array {
  if (kindName(data) === 'Float64Array') return (from, to) => (data as Float64Array).subarray(from, to);
  const block = new Float64Array(Math.min(SLICE_LENGTH, data.length));
  return (from, to) => {
    if (Array.isArray(data)) for (let i = from; i < to; i++) block[i - from] = floatOf(data[i], i);
    else if (typeof data[0] === 'bigint') for (let i = from; i < to; i++) block[i - from] = Number(data[i]);
    else block.set(data.subarray(from, to) as Float64Array);
    return block.subarray(0, to - from);
  };
}

/** Returns a function that reads the value of each row. It must be called for every row, in order. */
export function readerOf(values: Iterable<unknown>): (row: number) => unknown {
  if (Array.isArray(values)) return (row) => values[row];
  const iterator = values[Symbol.iterator]();
  return () => iterator.next().value;
}

/** One random index from each of `size` equal strides, so that no periodic pattern in the data can bias the sample. */
export function randomRows(length: number, size: number): Uint32Array {
  const rows = new Uint32Array(size);
  for (let i = 0; i < size; i++)
    rows[i] = Math.min(Math.floor(((i + Math.random()) * length) / size), length - 1);
  return rows;
}
