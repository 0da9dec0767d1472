/**
 * A lane is 32 bits of each row's key, which sort as an unsigned integer. A column of numbers has one or two lanes,
 * and each keeps only the bits in which its rows differ. The code in this file can run on any thread.
 */
import { inSlices, type Work } from '../slices.js';

export const SIGN = 1 << 31;

/** Row r's word is `words[r * stride] ^ flip`. */
export interface LaneWords {
  words: Int32Array;
  stride: number;
  flip: number;
}

/** Row r's bits are `(word - min) >>> shift`. */
export interface Lane extends LaneWords {
  min: number;
  shift: number;
  bits: number;
}

/**
 * The minimum and maximum of some words, and the bits in which the words differ. The sign bits are flipped, so that
 * signed comparisons order them.
 */
export type Range = [min: number, max: number, differing: number];

const EMPTY: Range = [~SIGN, SIGN, 0];

const needsAllBits = ([min, max, differing]: Range): boolean => (differing & 1) === 1 && max - min >= 2 ** 31;

function extend(range: Range, lane: LaneWords, first: number, from: number, to: number): void {
  const { words } = lane;
  const stride = lane.stride | 0;
  const flip = lane.flip ^ SIGN;
  const firstKey = words[first * stride]! ^ flip;
  let min = range[0] | 0;
  let max = range[1] | 0;
  let differing = range[2] | 0;
  for (let at = (from * stride) | 0, end = (to * stride) | 0; at < end; at = (at + stride) | 0) {
    const key = words[at]! ^ flip;
    if (key < min) min = key;
    if (key > max) max = key;
    differing |= key ^ firstKey;
  }
  [range[0], range[1], range[2]] = [min, max, differing];
}

export const unite = (a: Range, b: Range): Range => [
  Math.min(a[0], b[0]),
  Math.max(a[1], b[1]),
  a[2] | b[2] | (a[0] ^ b[0]),
];

export function laneOf(words: LaneWords, range: Range): Lane {
  if (needsAllBits(range)) return { ...words, min: 0, shift: 0, bits: 32 };
  const [min, max, differing] = range;
  const shift = differing === 0 ? 0 : 31 - Math.clz32(differing & -differing);
  return { ...words, min: min ^ SIGN, shift, bits: 32 - Math.clz32((max - min) >>> shift) };
}

const INFINITY_HIGH = 0x7ff0_0000;

/**
 * Whether floats whose high words have this range already sort as their bits do, which is when none is negative, -0
 * or NaN.
 */
export const areOrderedFloats = ({ flip }: LaneWords, [min, max]: Range): boolean =>
  [min, max].every((key) => (key ^ SIGN ^ flip) >>> 0 < INFINITY_HIGH);

/** Floats to convert into unsigned integers that sort in the same order. */
export interface Floats {
  source: Int32Array;
  /** It may be `source` itself. */
  target: Int32Array;
  /** The high word for every NaN: 0 to put them at the bottom, or -1 at the top. */
  nan: number;
}

function encodeFloats({ source, target, nan }: Floats, from: number, to: number): void {
  const signBit = SIGN | 0;
  const infinity = INFINITY_HIGH | 0;
  for (let at = from << 1, end = to << 1; at < end; at = (at + 2) | 0) {
    const low = source[at]!;
    const high = source[at | 1]!;
    // Negate the magnitude of a negative float. That turns -0 into 0, and low bits that are zero stay zero.
    const sign = high >> 31;
    target[at] = (low ^ sign) - sign;
    target[at | 1] = (high ^ (sign | signBit)) + (sign & (Math.clz32(low) >> 5));
    const magnitude = high & ~signBit;
    if (magnitude < infinity || (magnitude === infinity && low === 0)) continue;
    target[at] = 0;
    target[at | 1] = nan;
  }
}

export interface Measuring {
  lanes: LaneWords[];
  /** Floats to convert into the lanes' words first, if the keys are not integers already. */
  floats: Floats | undefined;
  start: number;
  end: number;
}

/** Returns each lane's range over the rows `start` to `end`. */
export function* measure({ lanes, floats, start, end }: Measuring): Work<Range[]> {
  const ranges = lanes.map((): Range => [...EMPTY]);
  yield* inSlices(start, end, (from, to) => {
    if (floats) encodeFloats(floats, from, to);
    for (const [i, range] of ranges.entries())
      if (!needsAllBits(range)) extend(range, lanes[i]!, start, from, to);
    return floats !== undefined || !ranges.every(needsAllBits);
  });
  return ranges;
}
