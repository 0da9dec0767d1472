// Sorts a range of keys in place, by dealing them into slots that divide their span evenly.
//
// No input is quadratic: each level of dealing leaves a span at least 16 times narrower, every second
// partition at least halves the span or takes an eighth off the length, and insertion only ever moves a
// key within a slot of at most CROWDED keys.
import { bitLength, distance, findRange, greater, least, lesser, most, KEY_BYTES } from './keys';

/** Up to this many keys, insertion beats another level of dealing. */
const CROWDED: u32 = 24;
/** The most keys that are dealt straight into about a slot each: they and their copy fit in L2. */
const LEAF_KEYS: u32 = 24576;
/** A longer range is first split this many ways. */
const SPLIT_SLOTS: u32 = 512;

// Room for a copy of the range being dealt.
let spare: usize = 0;
let spareBytes: usize = 0;

export function setSpare(start: usize, bytes: usize): void {
  spare = start;
  spareBytes = bytes;
}

/** Moves `key` down from `at` to its place in the sorted range that begins at `start`. */
@inline
function sink(start: usize, at: usize, key: Key): void {
  for (; at > start; at -= KEY_BYTES) {
    const before = load<Key>(at - KEY_BYTES);
    if (before <= key) break;
    store<Key>(at, before);
  }
  store<Key>(at, key);
}

/**
 * Insertion sort from `from` into start..end, which may be the same place, for at least four keys that
 * are near their places. The last three stay in registers and take a new key with no branch.
 */
function settle(from: usize, start: usize, end: usize): void {
  for (let i: usize = 0; i < 4 * KEY_BYTES; i += KEY_BYTES) sink(start, start + i, load<Key>(from + i));
  let written = load<Key>(start);
  let a = load<Key>(start + KEY_BYTES);
  let b = load<Key>(start + 2 * KEY_BYTES);
  let c = load<Key>(start + 3 * KEY_BYTES);
  const last = end - 3 * KEY_BYTES;
  const ahead = from - start + 3 * KEY_BYTES;
  for (let to = start + KEY_BYTES; to < last; to += KEY_BYTES) {
    const key = load<Key>(to + ahead);
    if (key < written) {
      sink(start, to, key);
      continue;
    }
    written = lesser(a, key);
    store<Key>(to, written);
    a = greater(a, lesser(b, key));
    b = greater(b, lesser(c, key));
    c = greater(c, key);
  }
  store<Key>(last, a);
  store<Key>(last + KEY_BYTES, b);
  store<Key>(last + 2 * KEY_BYTES, c);
}

/** Turns u16 counts into starts, eight at a time, and says whether any slot is crowded. */
function startsOfLeaf(counts: usize, end: usize): bool {
  const zero = i16x8.splat(0);
  let total = zero;
  let fullest = zero;
  for (let p = counts; p < end; p += 16) {
    const own = v128.load(p);
    fullest = i16x8.max_u(fullest, own);
    let sums = i16x8.add(own, i64x2.shl(own, 16));
    sums = i16x8.add(sums, i64x2.shl(sums, 32));
    sums = i16x8.add(sums, i8x16.swizzle(sums, i8x16(-1, -1, -1, -1, -1, -1, -1, -1, 6, 7, 6, 7, 6, 7, 6, 7)));
    v128.store(p, i16x8.add(total, i16x8.sub(sums, own)));
    total = i16x8.add(total, v128.shuffle<u16>(sums, sums, 7, 7, 7, 7, 7, 7, 7, 7));
  }
  return v128.any_true(i16x8.gt_u(fullest, i16x8.splat(<i16>CROWDED)));
}

function startsOfSplit(counts: usize, end: usize): bool {
  let total: u32 = 0;
  for (let p = counts; p < end; p += 4) {
    const own = load<u32>(p);
    store<u32>(p, total);
    total += own;
  }
  return true;
}

@inline
function slotOf(key: Key, low: Key, shift: u64, scale: u64): usize {
  return <usize>(((distance(low, key) >> shift) * scale) >> 32);
}

/** One level of dealing, with counters of type C at `counts`. Deeper levels put theirs after them. */
function deal<C>(start: usize, end: usize, low: Key, span: u64, slots: u32, counts: usize): void {
  const exact = span < <u64>slots; // A slot for each value: dealing alone sorts.
  if (exact) slots = <u32>span + 1;
  const shift = <u64>max(bitLength(span) - 24, 0);
  const scale = (<u64>slots << 32) / ((span >> shift) + 1);
  const countsEnd = counts + ((slots * sizeof<C>() + 15) & ~15);
  const copy = spare;

  memory.fill(counts, 0, countsEnd - counts);
  for (let p = start; p < end; p += KEY_BYTES) {
    const count = counts + slotOf(load<Key>(p), low, shift, scale) * sizeof<C>();
    store<C>(count, <u32>load<C>(count) + 1);
  }
  const crowded = sizeof<C>() == 2 ? startsOfLeaf(counts, countsEnd) : startsOfSplit(counts, countsEnd);
  for (let p = start; p < end; p += KEY_BYTES) {
    const key = load<Key>(p);
    const count = counts + slotOf(key, low, shift, scale) * sizeof<C>();
    const index = <u32>load<C>(count);
    store<Key>(copy + index * KEY_BYTES, key);
    store<C>(count, index + 1);
  }

  if (!crowded && !exact) return settle(copy, start, end);
  memory.copy(start, copy, end - start);
  if (exact) return;
  let from = start;
  for (let p = counts; p < countsEnd; p += sizeof<C>()) {
    const to = start + <usize>load<C>(p) * KEY_BYTES;
    if (sizeof<C>() == 4 || to - from > CROWDED * KEY_BYTES) sortKeys(from, to, countsEnd, false);
    from = to;
  }
  if (sizeof<C>() == 2) settle(start, start, end);
}

/** Moves keys up to `pivot` to the front, with no branch on the keys, and gives where the rest begin. */
function partition(start: usize, end: usize, pivot: Key): usize {
  let split = start;
  for (let p = start; p < end; p += KEY_BYTES) {
    const key = load<Key>(p);
    store<Key>(p, load<Key>(split));
    store<Key>(split, key);
    split += <usize>(key <= pivot) * KEY_BYTES;
  }
  return split;
}

function sampleMedian(start: usize, count: u32): Key {
  const step = (count / CROWDED) * KEY_BYTES;
  for (let i: u32 = 0; i < CROWDED; i++) sink(spare, spare + i * KEY_BYTES, load<Key>(start + i * step));
  return load<Key>(spare + (CROWDED / 2) * KEY_BYTES);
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
  const low = <Key>least;
  const high = <Key>most;
  const span = distance(low, high);
  if (span == 0) return;

  if (bytes > spareBytes) {
    const pivot = lopsided ? low + <Key>(span >> 1) : lesser(sampleMedian(start, count), high - 1);
    const split = partition(start, end, pivot);
    const barely = bytes - bytes / 8;
    sortKeys(start, split, counts, !lopsided && split - start > barely);
    sortKeys(split, end, counts, !lopsided && end - split > barely);
  } else if (count > LEAF_KEYS) {
    deal<u32>(start, end, low, span, SPLIT_SLOTS, counts);
  } else {
    deal<u16>(start, end, low, span, count + count / 2, counts);
  }
}
