/**
 * Columns of numbers as one string of bits, cut into digits. Each column becomes one or two lanes of 32 bits
 * that order as unsigned integers, and each lane keeps only the bits in which its rows differ. So a city's
 * rank and most of a price fit in one digit, and one sort settles nearly every row.
 */
import { kindName } from '../../../internal/check.js';
import { inSlices, type Work } from '../slices.js';
import type { SortCall } from '../sort-call.js';
import type { NumberColumn } from './column.js';
import { SPENT, type Digits, type Entries } from './entries.js';

const SIGN = 1 << 31;

/** Row r's bits are `((words[r * stride] ^ flip) - least) >>> shift`. */
export interface Lane {
  words: Int32Array;
  stride: number;
  flip: number;
  least: number;
  shift: number;
  bits: number;
}

/** Some of a lane's bits, and the bit of an entry at which they begin. */
interface Piece {
  lane: Lane;
  down: number;
  mask: number;
  up: number;
}

/** The extremes of some words, and the bits in which they differ. */
class Range {
  // With the sign flipped, signed comparisons order the words.
  least = ~SIGN;
  most = SIGN;
  differing = 0;

  /** Whether all 32 bits are needed, whatever else is added. */
  get isFull(): boolean {
    return (this.differing & 1) === 1 && this.most - this.least >= 2 ** 31;
  }

  add(words: Int32Array, stride: number, flip: number, from: number, to: number): void {
    let [least, most, differing] = [this.least | 0, this.most | 0, this.differing | 0];
    const first = words[0]! ^ flip;
    for (let at = from * stride, end = to * stride; at < end; at += stride) {
      const key = words[at]! ^ flip;
      if (key < least) least = key;
      if (key > most) most = key;
      differing |= key ^ first;
    }
    Object.assign(this, { least, most, differing });
  }
}

function* measure(words: Int32Array, stride: number, flip: number, length: number): Work<Lane> {
  const range = new Range();
  yield* inSlices(0, length, (from, to) => {
    range.add(words, stride, flip ^ SIGN, from, to);
    return !range.isFull;
  });
  if (range.isFull) return { words, stride, flip, least: 0, shift: 0, bits: 32 };
  const { least, most, differing } = range;
  const shift = differing === 0 ? 0 : 31 - Math.clz32(differing & -differing);
  return { words, stride, flip, least: least ^ SIGN, shift, bits: 32 - Math.clz32((most - least) >>> shift) };
}

/** Rewrites floats in place so that they order as unsigned integers. All NaNs tie, at the top. */
function orderFloats(floats: Float64Array, words: Int32Array, from: number, to: number): void {
  for (let i = from; i < to; i++) {
    const value = floats[i]!;
    const low = words[2 * i]!;
    const high = words[2 * i + 1]!;
    const nan = value !== value ? -1 : 0;
    words[2 * i] = (low ^ (high >> 31)) | nan;
    words[2 * i + 1] = (high ^ ((high >> 31) | SIGN)) | nan;
  }
}

export function* lanesOf(
  call: SortCall,
  { values, descending, isOwn, isBigint }: NumberColumn,
): Work<Lane[]> {
  const { length } = values;
  const kind = kindName(values);
  const flip = descending ? -1 : 0;
  const isFloat = kind.startsWith('Float');
  const stride = isFloat || isBigint ? 2 : 1;
  let source = values;
  if (values.BYTES_PER_ELEMENT !== 4 * stride || (isFloat && !isOwn)) {
    const copy = isFloat ? call.borrow(Float64Array, length) : call.borrow(Int32Array, length);
    yield* inSlices(0, length, (from, to) => copy.set(values.subarray(from, to) as Float64Array, from));
    source = copy;
  }
  const words = new Int32Array(source.buffer, source.byteOffset, stride * length);
  if (isFloat) yield* inSlices(0, length, (from, to) => orderFloats(source as Float64Array, words, from, to));
  const sign = kind.includes('Int') ? SIGN : 0;
  const top = yield* measure(words.subarray(stride - 1), stride, flip ^ sign, length);
  return stride === 1 ? [top] : [top, yield* measure(words, stride, flip, length)];
}

/** @param kept A mask for the digit that is there: all of it, or none. */
function writePiece(
  { lane, down, mask, up }: Piece,
  entries: Entries,
  kept: number,
  from: number,
  to: number,
): void {
  const { words: keys, stride, flip, least } = lane;
  const { words, rowMask } = entries;
  for (let at = 2 * from; at < 2 * to; at += 2) {
    const low = words[at]!;
    const bits = (((keys[(low & rowMask) * stride]! ^ flip) - least) >>> down) & mask;
    words[at] = (low & (kept | rowMask)) | (up < 32 ? bits << up : 0);
    words[at + 1] = (words[at + 1]! & kept) | (up < 32 ? bits >>> (32 - up) : bits << (up - 32));
  }
}

export class NumberDigits implements Digits {
  readonly #lanes: Lane[];
  readonly #digits: Piece[][] = [];
  #pieces: Piece[] = [];

  constructor(lanes: Lane[], rowBits: number) {
    this.#lanes = lanes.filter(({ bits }) => bits > 0);
    let free = rowBits; // The entry's bits below this one are still to fill, down to the row's.
    for (const lane of this.#lanes) {
      for (let left = lane.bits; left > 0;) {
        if (free === rowBits) {
          this.#digits.push([]);
          free = 64;
        }
        const bits = Math.min(left, free - rowBits);
        left -= bits;
        free -= bits;
        this.#digits
          .at(-1)!
          .push({ lane, down: lane.shift + left, mask: (-1 >>> (32 - bits)) | 0, up: free });
      }
    }
  }

  get isEmpty(): boolean {
    return this.#lanes.length === 0;
  }

  prepare(_entries: Entries, _start: number, _end: number, depth: number): void {
    this.#pieces = this.#digits[depth]!;
  }

  write(entries: Entries, from: number, to: number): number {
    const pieces = this.#pieces;
    for (const piece of pieces) writePiece(piece, entries, piece === pieces[0] ? 0 : -1, from, to);
    return to - from;
  }

  depthAfter(_entries: Entries, _at: number, depth: number): number {
    return depth + 1 < this.#digits.length ? depth + 1 : SPENT;
  }

  compare(a: number, b: number): number {
    for (const { words, stride, flip } of this.#lanes) {
      const x = words[a * stride]! ^ flip ^ SIGN;
      const y = words[b * stride]! ^ flip ^ SIGN;
      if (x !== y) return x < y ? -1 : 1;
    }
    return 0;
  }
}
