/**
 * Treats columns of numbers as one string of bits, cut into digits. Their lanes are laid end to end. So, for
 * example, a city's rank and most of a price fit in one digit, and one sort decides nearly every row.
 */
import { NO_MORE_DIGITS, type Digits, type Entries } from './entries.js';
import { SIGN, type Lane } from './lane.js';

/** Some of a lane's bits, `(word - min) >>> down & mask`, and how to move them to their position in an entry. */
interface Piece extends Lane {
  down: number;
  mask: number;
  /** What the bits are multiplied by for the low word. For the high word they are shifted down by `spill` first. */
  toLow: number;
  spill: number;
  toHigh: number;
}

/** The piece that takes `bits` bits of a lane, above its lowest `below`, and puts them in an entry from bit `up` on. */
const pieceOf = (lane: Lane, below: number, bits: number, up: number): Piece => ({
  ...lane,
  down: lane.shift + below,
  mask: (-1 >>> (32 - bits)) | 0,
  toLow: up < 32 ? 1 << up : 0,
  spill: Math.max(32 - up, 0),
  toHigh: 1 << Math.max(up - 32, 0),
});

/** What an entry holds before a pair of pieces is written to it. */
const [NOTHING, ROW, ROW_AND_PIECES] = [0, 1, 2];

/**
 * Most digits have two pieces, and one loop over both is much faster than two loops. Each `| 0` before a loop saves
 * a type check inside it. Blank entries have their own loop, because a branch for them would make it three times as
 * slow.
 */
// prettier-ignore
function writePair(a: Piece, b: Piece, entries: Entries, held: number, from: number, to: number): void {
  const { words } = entries, rowMask = entries.rowMask | 0;
  const kept = held === ROW_AND_PIECES ? -1 : 0, keptLow = kept | rowMask;
  const aWords = a.words, aStride = a.stride >> 1, aFlip = a.flip | 0, aMin = a.min | 0, aDown = a.down | 0;
  const bWords = b.words, bStride = b.stride >> 1, bFlip = b.flip | 0, bMin = b.min | 0, bDown = b.down | 0;
  const aMask = a.mask | 0, aLow = a.toLow | 0, aSpill = a.spill | 0, aHigh = a.toHigh | 0;
  const bMask = b.mask | 0, bLow = b.toLow | 0, bSpill = b.spill | 0, bHigh = b.toHigh | 0;
  if (held === NOTHING) {
    for (let row = from | 0, end = to | 0; row < end; row++) {
      const x = (((aWords[row << aStride]! ^ aFlip) - aMin) >>> aDown) & aMask;
      const y = (((bWords[row << bStride]! ^ bFlip) - bMin) >>> bDown) & bMask;
      words[row << 1] = row | Math.imul(x, aLow) | Math.imul(y, bLow);
      words[(row << 1) | 1] = Math.imul(x >>> aSpill, aHigh) | Math.imul(y >>> bSpill, bHigh);
    }
    return;
  }
  for (let at = from << 1, end = to << 1; at < end; at = (at + 2) | 0) {
    const low = words[at]! & keptLow;
    const high = words[at | 1]! & kept;
    const row = low & rowMask;
    const x = (((aWords[row << aStride]! ^ aFlip) - aMin) >>> aDown) & aMask;
    const y = (((bWords[row << bStride]! ^ bFlip) - bMin) >>> bDown) & bMask;
    words[at] = low | Math.imul(x, aLow) | Math.imul(y, bLow);
    words[at | 1] = high | Math.imul(x >>> aSpill, aHigh) | Math.imul(y >>> bSpill, bHigh);
  }
}

export class NumberDigits implements Digits {
  readonly #digits: Piece[][] = [];
  #pieces: Piece[] = [];
  #held = NOTHING;

  constructor(
    readonly lanes: Lane[],
    rowBits: number,
  ) {
    let free = rowBits; // The entry's bits below this one, down to the row's bits, are still free.
    for (const lane of lanes) {
      for (let left = lane.bits; left > 0;) {
        if (free === rowBits) {
          this.#digits.push([]);
          free = 64;
        }
        const bits = Math.min(left, free - rowBits);
        left -= bits;
        free -= bits;
        this.#digits.at(-1)!.push(pieceOf(lane, left, bits, free));
      }
    }
  }

  prepare(_entries: Entries, _start: number, _end: number, depth: number, isFirst: boolean): void {
    this.#pieces = this.#digits[depth]!;
    this.#held = isFirst ? NOTHING : ROW;
  }

  write(entries: Entries, from: number, to: number): number {
    const pieces = this.#pieces;
    for (let i = 0; i < pieces.length; i += 2)
      writePair(
        pieces[i]!,
        pieces[i + 1] ?? pieces[i]!,
        entries,
        i === 0 ? this.#held : ROW_AND_PIECES,
        from,
        to,
      );
    return to - from;
  }

  depthAfter(_entries: Entries, _at: number, depth: number): number {
    return this.isLast(depth) ? NO_MORE_DIGITS : depth + 1;
  }

  isLast(depth: number): boolean {
    return depth + 1 === this.#digits.length;
  }

  compare(a: number, b: number): number {
    for (const { words, stride, flip } of this.lanes) {
      const x = words[a * stride]! ^ flip ^ SIGN;
      const y = words[b * stride]! ^ flip ^ SIGN;
      if (x !== y) return x < y ? -1 : 1;
    }
    return 0;
  }
}
