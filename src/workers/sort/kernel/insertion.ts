// Insertion sort, for keys that are already near their final positions.
import { greater, KEY_BYTES, lesser } from './keys';

/** Moves `key` down from `at` to its position in the sorted range that begins at `start`. */
export function sink(start: usize, at: usize, key: Key): void {
  for (; at > start; at -= KEY_BYTES) {
    const before = load<Key>(at - KEY_BYTES);
    if (before <= key) break;
    store<Key>(at, before);
  }
  store<Key>(at, key);
}

/**
 * Insertion-sorts the keys at `from` into start..end, which may be the same memory. There must be at least four
 * keys. The last three stay in registers, and take in a new key without a branch.
 */
export function insertionSort(from: usize, start: usize, end: usize): void {
  for (let i: usize = 0; i < 4 * KEY_BYTES; i += KEY_BYTES) sink(start, start + i, load<Key>(from + i));
  let written = load<Key>(start);
  let a = load<Key>(start + KEY_BYTES);
  let b = load<Key>(start + 2 * KEY_BYTES);
  let c = load<Key>(start + 3 * KEY_BYTES);
  const last = end - 3 * KEY_BYTES;
  const ahead = from - start + 3 * KEY_BYTES;
  if (KEY_BYTES == 4) return insertionSortNarrow(start, last, ahead);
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

/** The same loop with the three keys in one vector, which is faster only for 32-bit keys. */
function insertionSortNarrow(start: usize, last: usize, ahead: usize): void {
  const top = i32x4.splat(i32.MAX_VALUE);
  let written = load<i32>(start);
  let held = v128.shuffle<u32>(v128.load(start), top, 1, 2, 3, 4);
  for (let to = start + 4; to < last; to += 4) {
    const key = load<i32>(to + ahead);
    if (key < written) {
      sink(start, to, key);
      continue;
    }
    const keys = i32x4.splat(key);
    written = i32x4.extract_lane(i32x4.min_s(held, keys), 0);
    store<i32>(to, written);
    held = i32x4.max_s(held, i32x4.min_s(v128.shuffle<u32>(held, top, 1, 2, 3, 4), keys));
  }
  v128.store_lane<u64>(last, held, 0);
  v128.store_lane<u32>(last + 8, held, 2);
}
