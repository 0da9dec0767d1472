// Sorts a range of keys in place, by distributing them into slots that divide their range of values evenly.
//
// No input is quadratic. Each level of distribution narrows the range of values at least 16-fold. Every second
// partition at least halves that range or removes an eighth of the keys. Insertion only moves a key within a slot
// of at most CROWDED keys.
import { insertionSort, sink } from './insertion';
import { bitLength, distance, findRange, rangeMin, lesser, rangeMax, scatter, KEY_BYTES } from './keys';
import { partition, sampleMedian } from './partition';

/** Up to this many keys, insertion sort beats another level of distribution. */
const CROWDED: u32 = 24;
/** The most keys that are distributed straight into about one slot each. They and their copy fit in L2. */
const LEAF_KEYS: u32 = 24576;
/** A longer range is first split by this many bits. */
const SPLIT_BITS = 9;

// Room for a copy of the range that is being distributed.
let spare: usize = 0;
let spareBytes: usize = 0;

export function setSpare(start: usize, bytes: usize): void {
  spare = start;
  spareBytes = bytes;
}

/** Turns u16 counts into start offsets (a prefix sum), eight at a time. Returns whether any slot is crowded. */
function startsOfLeaf(counts: usize, end: usize): bool {
  const zero = i16x8.splat(0);
  let total = zero;
  let fullest = zero;
  for (let p = counts; p < end; p += 16) {
    const own = v128.load(p);
    fullest = i16x8.max_u(fullest, own);
    let sums = i16x8.add(own, i64x2.shl(own, 16));
    sums = i16x8.add(sums, i64x2.shl(sums, 32));
    sums = i16x8.add(
      sums,
      i8x16.swizzle(sums, i8x16(-1, -1, -1, -1, -1, -1, -1, -1, 6, 7, 6, 7, 6, 7, 6, 7)),
    );
    v128.store(p, i16x8.add(total, i16x8.sub(sums, own)));
    total = i16x8.add(total, v128.shuffle<u16>(sums, sums, 7, 7, 7, 7, 7, 7, 7, 7));
  }
  return v128.any_true(i16x8.gt_u(fullest, i16x8.splat(<i16>CROWDED)));
}

/** The slots of the four keys at `p`. */
function slotsAt(p: usize, low: v128, shift: i32, scale: v128): v128 {
  const tops =
    KEY_BYTES == 4
      ? i32x4.shr_u(i32x4.sub(v128.load(p), low), shift)
      : v128.shuffle<u32>(
          i64x2.shr_u(i64x2.sub(v128.load(p), low), shift),
          i64x2.shr_u(i64x2.sub(v128.load(p, 16), low), shift),
          0,
          2,
          4,
          6,
        );
  return i32x4.shr_u(i32x4.mul(tops, scale), 16);
}

/** Adds one to a slot's counter, and returns the size in bytes of the keys that were counted before. */
function countOne(counts: usize, slot: usize): usize {
  const before = <u32>load<u16>(counts + 2 * slot);
  store<u16>(counts + 2 * slot, before + 1);
  return before * KEY_BYTES;
}

/**
 * Distributes keys into about one slot each, with u16 counters at `counts`. Deeper levels put their counters after
 * these.
 */
function sortLeaf(start: usize, end: usize, low: Key, span: u64, counts: usize): void {
  const count = (end - start) / KEY_BYTES;
  const shift = max(bitLength(span) - 16, 0);
  const steps = <u32>(span >> shift) + 1;
  const slots = min(count, steps);
  const countsEnd = counts + ((2 * slots + 15) & ~15);
  const slotsEnd = countsEnd + 2 * count; // Each key's u16 slot number is kept here until the key is moved.
  const copy = spare;

  const lows = v128.splat<Key>(low),
    scale = i32x4.splat((slots << 16) / steps);
  for (let p = start, at = countsEnd; at < slotsEnd; p += 8 * KEY_BYTES, at += 16) {
    v128.store(
      at,
      i16x8.narrow_i32x4_u(slotsAt(p, lows, shift, scale), slotsAt(p + 4 * KEY_BYTES, lows, shift, scale)),
    );
  }
  memory.fill(counts, 0, countsEnd - counts);
  for (let at = countsEnd; at < slotsEnd; at += 2) countOne(counts, load<u16>(at));
  const crowded = startsOfLeaf(counts, countsEnd);
  let p = start,
    at = countsEnd;
  // Four at a time, as in `fillBuckets`.
  for (; at + 8 <= slotsEnd; at += 8, p += 4 * KEY_BYTES) {
    const a = load<u16>(at),
      b = load<u16>(at, 2),
      c = load<u16>(at, 4),
      d = load<u16>(at, 6);
    scatter(
      p,
      copy + countOne(counts, a),
      copy + countOne(counts, b),
      copy + countOne(counts, c),
      copy + countOne(counts, d),
    );
  }
  for (; p < end; p += KEY_BYTES, at += 2) store<Key>(copy + countOne(counts, load<u16>(at)), load<Key>(p));

  const exact = span < <u64>slots; // With a slot for each value, distributing is enough to sort.
  if (!crowded && !exact) return insertionSort(copy, start, end);
  memory.copy(start, copy, end - start);
  if (exact) return;
  for (let counter = counts, from = start; counter < countsEnd; counter += 2) {
    const to = start + <usize>load<u16>(counter) * KEY_BYTES;
    if (to - from > CROWDED * KEY_BYTES) sortKeys(from, to, countsEnd, false);
    from = to;
  }
  insertionSort(start, start, end);
}

/** Distributes keys by the top bits of their distance from `low`, with u32 counters, and then sorts each slot. */
function sortBySplitting(start: usize, end: usize, low: Key, span: u64, counts: usize): void {
  const shift = <u64>max(bitLength(span) - SPLIT_BITS, 0);
  const countsEnd = counts + (4 << SPLIT_BITS);
  const copy = spare;
  memory.fill(counts, 0, countsEnd - counts);
  for (let p = start; p < end; p += KEY_BYTES) {
    const counter = counts + 4 * <usize>(distance(low, load<Key>(p)) >> shift);
    store<u32>(counter, load<u32>(counter) + KEY_BYTES);
  }
  for (let counter = counts, total: u32 = 0; counter < countsEnd; counter += 4) {
    const own = load<u32>(counter);
    store<u32>(counter, total);
    total += own;
  }
  for (let p = start; p < end; p += KEY_BYTES) {
    const key = load<Key>(p);
    const counter = counts + 4 * <usize>(distance(low, key) >> shift);
    const offset = load<u32>(counter);
    store<Key>(copy + offset, key);
    store<u32>(counter, offset + KEY_BYTES);
  }
  memory.copy(start, copy, end - start);
  for (let counter = counts, from = start; counter < countsEnd && shift > 0; counter += 4) {
    const to = start + load<u32>(counter);
    sortKeys(from, to, countsEnd, false);
    from = to;
  }
}

/** `counts` is room for counters. `lopsided` says that the last partition barely shortened this range. */
export function sortKeys(start: usize, end: usize, counts: usize, lopsided: bool): void {
  const bytes = end - start;
  const count = <u32>(bytes / KEY_BYTES);
  if (count <= CROWDED) {
    for (let p = start + KEY_BYTES; p < end; p += KEY_BYTES) sink(start, p, load<Key>(p));
    return;
  }
  findRange(start, end);
  const low = rangeMin;
  const high = rangeMax;
  const span = distance(low, high);
  if (span == 0) return;

  if (bytes > spareBytes) {
    const pivot = lopsided ? low + <Key>(span >> 1) : lesser(sampleMedian(start, count, spare), high - 1);
    const split = partition(start, start, end, pivot);
    const barely = bytes - bytes / 8;
    sortKeys(start, split, counts, !lopsided && split - start > barely);
    sortKeys(split, end, counts, !lopsided && end - split > barely);
  } else if (count > LEAF_KEYS) {
    sortBySplitting(start, end, low, span, counts);
  } else {
    sortLeaf(start, end, low, span, counts);
  }
}
