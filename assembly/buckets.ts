// The one pass that leaves the cache: a run is dealt into buckets that each fit in it.
//
// A sample gives a piecewise-linear estimate of the keys' distribution, so that buckets come out even
// for skewed data too. The estimate is monotonic, so a bad one costs time and never order.
import { distance, findRange, greater, least, lesser, most, KEY_BYTES } from './keys';

const CELL_BITS = 12;
const CELLS: usize = 1 << CELL_BITS;

// For each cell of the sampled range, two u32: the bucket at its start, and how many buckets it spans,
// both with 16 binary places.
let cells: usize = 0;
let floor: i64 = 0;
let ceiling: i64 = 0;
let stretch: u64 = 0;

@inline
function position(key: Key, low: Key, high: Key, shift: u64): u32 {
  return <u32>((distance(low, lesser(greater(key, low), high)) << shift) >> 32);
}

@inline
function bucketAt(table: usize, at: u32): usize {
  const cell = table + ((at >> (32 - CELL_BITS)) << 3);
  const within = <u64>(at << CELL_BITS);
  return (load<u32>(cell) + <u32>((within * <u64>load<u32>(cell, 4)) >> 32)) >> 16;
}

/** Fits the estimate to a sample, in `table`, which takes 8 * CELLS bytes. */
export function planBuckets(start: usize, end: usize, table: usize, buckets: u32): void {
  findRange(start, end);
  cells = table;
  floor = least;
  ceiling = most;
  stretch = clz(distance(<Key>least, <Key>most) | 1);
  memory.fill(table, 0, 8 * CELLS);
  const share = ((buckets << 16) - 1) / <u32>((end - start) / KEY_BYTES);
  for (let p = start; p < end; p += KEY_BYTES) {
    const cell = table + ((position(load<Key>(p), <Key>floor, <Key>ceiling, stretch) >> (32 - CELL_BITS)) << 3);
    store<u32>(cell, load<u32>(cell, 4) + share, 4);
  }
  let total: u32 = 0;
  for (let cell = table; cell < table + 8 * CELLS; cell += 8) {
    store<u32>(cell, total);
    total += load<u32>(cell, 4);
  }
}

/** Adds each key's size to its bucket's u32 in `sizes`. */
export function countBuckets(start: usize, end: usize, sizes: usize): void {
  const table = cells, low = <Key>floor, high = <Key>ceiling, shift = stretch;
  for (let p = start; p < end; p += KEY_BYTES) {
    const size = sizes + (bucketAt(table, position(load<Key>(p), low, high, shift)) << 2);
    store<u32>(size, load<u32>(size) + KEY_BYTES);
  }
}

/** Writes each key at its bucket's pointer in `cursors`, and advances that. */
export function fillBuckets(start: usize, end: usize, cursors: usize): void {
  const table = cells, low = <Key>floor, high = <Key>ceiling, shift = stretch;
  for (let p = start; p < end; p += KEY_BYTES) {
    const key = load<Key>(p);
    const cursor = cursors + (bucketAt(table, position(key, low, high, shift)) << 2);
    const to = load<u32>(cursor);
    store<Key>(to, key);
    store<u32>(cursor, to + KEY_BYTES);
  }
}
