// Distributes a run into buckets that each fit in the CPU cache. This is the only pass that writes outside the
// cache.
//
// A sample provides a piecewise-linear estimate of the keys' distribution, so that the buckets come out even for
// skewed data too. The estimate is monotonic, so a bad one makes the sort slower but never wrong.
import { distance, encode, findRange, KEY_BYTES, rangeMin, rangeMax, scatter } from './keys';

// A key's position is where it lies in the sampled range: a cell, and a step within that cell.
const CELL_BITS = 12;
const STEP_BITS = 10;
const CELLS: usize = 1 << CELL_BITS;
/**
 * Bucket numbers are computed in fixed point, in a u32 with this many fraction bits. That leaves room for 2,048
 * buckets.
 */
const FRACTION_BITS = 21;
/** Keys are processed 256 at a time, so that they and their positions stay in L1 between steps. */
const BATCH_BYTES: usize = 256 * KEY_BYTES;

// Two u32 for each cell: the intercept and the slope of the line from position to bucket, modulo 2^32. Room for one
// batch of u32 positions follows the cells.
let cells: usize = 0;
let floor: Key = 0;
let ceiling: Key = 0;
let stretch: i32 = 0;

/** Scales keys in the sampled range to the full width of a vector lane, and clamps those outside it to the ends. */
function spread(keys: v128, low: v128, high: v128, shift: i32): v128 {
  const inside = v128.andnot(v128.shl<Key>(v128.sub<Key>(keys, low), shift), v128.gt<Key>(low, keys));
  return v128.or(inside, v128.gt<Key>(keys, high));
}

/** Writes the positions of a batch, four at a time, and returns their address. */
function locate(start: usize, end: usize): usize {
  const low = v128.splat<Key>(floor),
    high = v128.splat<Key>(ceiling),
    shift = stretch;
  const positions = cells + 8 * CELLS;
  for (let p = start, to = positions; p < end; p += 4 * KEY_BYTES, to += 16) {
    let tops = spread(v128.load(p), low, high, shift);
    if (KEY_BYTES == 8)
      tops = v128.shuffle<u32>(tops, spread(v128.load(p, 16), low, high, shift), 1, 3, 5, 7);
    v128.store(to, i32x4.shr_u(tops, 32 - CELL_BITS - STEP_BITS));
  }
  return positions;
}

function cellAt(table: usize, position: u32): usize {
  return table + ((position >> STEP_BITS) << 3);
}

/** Fits the estimate to a sample of values, in `table`, which takes 34 KiB. */
export function planBuckets(start: usize, end: usize, table: usize, buckets: u32): void {
  encode(start, end);
  findRange(start, end);
  cells = table;
  floor = rangeMin;
  ceiling = rangeMax;
  stretch = <i32>clz((<Key>distance(rangeMin, rangeMax)) | 1);
  memory.fill(table, 0, 8 * CELLS);
  const slope = (((buckets << FRACTION_BITS) - 1) / ((end - start) / KEY_BYTES)) >> STEP_BITS;
  for (let p = start; p < end; p += KEY_BYTES) {
    const cell = cellAt(table, load<u32>(locate(p, p + KEY_BYTES)));
    store<u32>(cell, load<u32>(cell, 4) + slope, 4);
  }
  let bucket: u32 = 0;
  for (let position: u32 = 0; position < CELLS << STEP_BITS; position += 1 << STEP_BITS) {
    const cell = cellAt(table, position);
    store<u32>(cell, bucket - position * load<u32>(cell, 4));
    bucket += load<u32>(cell, 4) << STEP_BITS;
  }
}

/** The cells of the two positions at `at`. */
function twoCells(table: usize, at: usize): v128 {
  const first = v128.load_zero<u64>(cellAt(table, load<u32>(at)));
  return v128.load_lane<u64>(cellAt(table, load<u32>(at, 4)), first, 1);
}

/**
 * Encodes a batch of values, and lists for each the address of its bucket's u32 in `tallies`. Returns the address
 * of that list. This is a separate loop so that it can use SIMD, and so that the loops after it have shorter
 * dependency chains.
 */
function classify(start: usize, end: usize, tallies: usize): usize {
  encode(start, end);
  const list = locate(start, end);
  const table = cells,
    first = i32x4.splat(<i32>tallies);
  for (let at = list, last = at + ((end - start) / KEY_BYTES) * 4; at < last; at += 16) {
    const low = twoCells(table, at),
      high = twoCells(table, at + 8);
    const intercepts = v128.shuffle<u32>(low, high, 0, 2, 4, 6);
    const slopes = v128.shuffle<u32>(low, high, 1, 3, 5, 7);
    const buckets = i32x4.shr_u(i32x4.add(intercepts, i32x4.mul(slopes, v128.load(at))), FRACTION_BITS);
    v128.store(at, i32x4.add(first, i32x4.shl(buckets, 2)));
  }
  return list;
}

/** Adds the size of one key to the u32 at `tally`, and returns its previous value. */
function advance(tally: usize): usize {
  const before = load<u32>(tally);
  store<u32>(tally, before + KEY_BYTES);
  return before;
}

/** Encodes values, and adds each key's size to its bucket's u32 in `sizes`. */
export function countBuckets(start: usize, end: usize, sizes: usize): void {
  for (; start < end; start += BATCH_BYTES) {
    const stop = min(start + BATCH_BYTES, end);
    for (let p = start, at = classify(start, stop, sizes); p < stop; p += KEY_BYTES, at += 4)
      advance(load<u32>(at));
  }
}

/** Encodes values, writes each key at its bucket's pointer in `cursors`, and advances that. */
export function fillBuckets(start: usize, end: usize, cursors: usize): void {
  for (; start < end; start += BATCH_BYTES) {
    const stop = min(start + BATCH_BYTES, end);
    let p = start,
      at = classify(start, stop, cursors);
    // Four at a time, with the loads first: a load may have to wait for the address of every store before it.
    for (; p + 4 * KEY_BYTES <= stop; p += 4 * KEY_BYTES, at += 16) {
      const a = load<u32>(at),
        b = load<u32>(at, 4),
        c = load<u32>(at, 8),
        d = load<u32>(at, 12);
      const toA = advance(a),
        toB = advance(b),
        toC = advance(c),
        toD = advance(d);
      scatter(p, toA, toB, toC, toD);
    }
    for (; p < stop; p += KEY_BYTES, at += 4) store<Key>(advance(load<u32>(at)), load<Key>(p));
  }
}
