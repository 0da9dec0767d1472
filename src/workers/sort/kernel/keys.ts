// The kernel sorts signed integer keys, and is built twice: with Key as i32 and as i64. All pointers and
// sizes are in bytes. It has no data of its own in memory, so that many threads can share one memory.

export const KEY_BYTES: usize = sizeof<Key>();

// `min` and `max` written as selects, which compile to conditional moves as long as no two share a comparison.
export function lesser(a: Key, b: Key): Key {
  return select<Key>(a, b, a < b);
}

export function greater(a: Key, b: Key): Key {
  return select<Key>(b, a, a <= b);
}

/** How far `key` is above `low`. The result may exceed what Key can hold. */
export function distance(low: Key, key: Key): u64 {
  return KEY_BYTES == 4 ? <u64>(<u32>key - <u32>low) : <u64>key - <u64>low;
}

/** How many bits it takes to write `value`. */
export function bitLength(value: u64): i32 {
  return 64 - <i32>clz(value);
}

/** Copies the four keys at `p` to four places. */
export function scatter(p: usize, toA: usize, toB: usize, toC: usize, toD: usize): void {
  const a = load<Key>(p),
    b = load<Key>(p, KEY_BYTES),
    c = load<Key>(p, 2 * KEY_BYTES),
    d = load<Key>(p, 3 * KEY_BYTES);
  store<Key>(toA, a);
  store<Key>(toB, b);
  store<Key>(toC, c);
  store<Key>(toD, d);
}

// A value's key is ((bits ^ (negative ? magnitude : 0)) - rotation) ^ flip, which is reversible. For floats,
// `magnitude` reverses the order of the negative half, and `rotation` moves negative NaNs to the top. `flip` is the
// sign bit for unsigned integers, and is inverted to sort in descending order.
let magnitude: i64 = 0;
let rotation: i64 = 0;
let flip: i64 = 0;

export function setOrder(isFloat: bool, isUnsigned: bool, descending: bool): void {
  const signBit: i64 = KEY_BYTES == 4 ? <i64>i32.MIN_VALUE : i64.MIN_VALUE;
  magnitude = isFloat ? ~signBit : 0;
  rotation = isFloat ? ((<i64>1) << (KEY_BYTES == 4 ? 23 : 52)) - 1 : 0;
  flip = (isUnsigned ? signBit : 0) ^ (descending ? -1 : 0);
}

function mirror(lanes: v128, mask: v128): v128 {
  return v128.xor(lanes, v128.and(v128.lt<Key>(lanes, v128.splat<Key>(0)), mask));
}

/** Converts values to keys, in place. */
export function encode(start: usize, end: usize): void {
  const mask = v128.splat<Key>(<Key>magnitude);
  const turn = v128.splat<Key>(<Key>rotation);
  const invert = v128.splat<Key>(<Key>flip);
  let p = start;
  for (; p + 16 <= end; p += 16) {
    v128.store(p, v128.xor(v128.sub<Key>(mirror(v128.load(p), mask), turn), invert));
  }
  for (; p < end; p += KEY_BYTES) {
    v128.store_lane<Key>(p, v128.xor(v128.sub<Key>(mirror(v128.load_splat<Key>(p), mask), turn), invert), 0);
  }
}

/** Converts keys to values, in place. It works in whole vectors, so up to 15 bytes past `end` change too. */
export function decode(start: usize, end: usize): void {
  const mask = v128.splat<Key>(<Key>magnitude);
  const turn = v128.splat<Key>(<Key>rotation);
  const invert = v128.splat<Key>(<Key>flip);
  for (let p = start; p < end; p += 16) {
    v128.store(p, mirror(v128.add<Key>(v128.xor(v128.load(p), invert), turn), mask));
  }
}

// The results of `findRange`.
export let rangeMin: Key = 0;
export let rangeMax: Key = 0;

/** Finds the extremes of a range that is not empty. */
export function findRange(start: usize, end: usize): void {
  let low = load<Key>(end - KEY_BYTES);
  let high = low;
  // WebAssembly has a vector minimum and maximum only for 32-bit lanes.
  if (KEY_BYTES == 4) {
    let lows = i32x4.splat(<i32>low),
      highs = lows;
    for (; start + 16 <= end; start += 16) {
      lows = i32x4.min_s(lows, v128.load(start));
      highs = i32x4.max_s(highs, v128.load(start));
    }
    lows = i32x4.min_s(lows, v128.shuffle<u32>(lows, lows, 2, 3, 0, 1));
    highs = i32x4.max_s(highs, v128.shuffle<u32>(highs, highs, 2, 3, 0, 1));
    low = min(i32x4.extract_lane(lows, 0), i32x4.extract_lane(lows, 1));
    high = max(i32x4.extract_lane(highs, 0), i32x4.extract_lane(highs, 1));
  }
  for (let p = start; p + KEY_BYTES < end; p += 2 * KEY_BYTES) {
    const a = load<Key>(p);
    const b = load<Key>(p, KEY_BYTES);
    low = lesser(low, lesser(a, b));
    high = greater(high, greater(a, b));
  }
  rangeMin = low;
  rangeMax = high;
}
