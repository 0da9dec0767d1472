/**
 * Turns strings into digits that sort in UTF-16 order. A digit encodes how many characters a key shares with a
 * random pivot from its group, on which side of the pivot it falls, and then its next few characters.
 *
 * So a shared prefix, however long, is read only once, and every pass splits a group at least as well as quicksort
 * would. Characters are renumbered within the alphabet of a sample, which fits eight characters of a UUID in one
 * digit.
 */
import type { TextColumn } from './column.js';
import { MAX_WRITTEN, NO_MORE_DIGITS, type Digits, type Entries } from './entries.js';

/** The most characters that one pass compares with the pivot. */
const REACH = 126;
// Special values of a digit's top byte. For a key below the pivot that byte is the length of the shared prefix, and
// for one above it is 255 minus that length.
const EQUAL = 127;
const BEYOND_REACH = 126;

const SAMPLED_KEYS = 512;
const SAMPLED_UNITS = 160;
/** A double holds 53 bits exactly. */
const MAX_TAIL_BITS = 44;
/** Reading this many characters costs about as much as fetching one row. */
const UNITS_PER_ROW = 32;

/**
 * Numbers the code units from 1, and returns twice each number. A range of units that the sample lacks shares one
 * number, marked by adding 1.
 */
function alphabetOf(keys: TextColumn): [codes: Int32Array, radix: number] {
  const seen = new Set<number>();
  for (let i = 0, count = Math.min(keys.length, SAMPLED_KEYS); i < count; i++) {
    const key = keys.at(Math.floor((i * keys.length) / count));
    for (let at = Math.max(0, key.length - SAMPLED_UNITS); at < key.length; at++)
      seen.add(key.charCodeAt(at));
  }
  const codes = new Int32Array(Math.max(0, ...seen) + 2);
  let number = 0;
  for (let unit = 0; unit < codes.length; unit++) {
    if (unit === 0 || seen.has(unit) || seen.has(unit - 1)) number++;
    codes[unit] = 2 * number + (seen.has(unit) ? 0 : 1);
  }
  return [codes, number + 1];
}

export class TextDigits implements Digits {
  /** The last element also applies to all higher code units. */
  readonly #codes: Int32Array;
  /** What each character after the top byte is multiplied by. */
  readonly #weights: Float64Array;
  readonly #flip: number;
  /** The pivot's code units from `#depth` on. -1 marks its end. */
  readonly #pivot = new Int32Array(REACH + 1);
  readonly #lengths = new Int32Array(MAX_WRITTEN);
  #depth = 0;
  #isFirst = false;

  constructor(
    private readonly keys: TextColumn,
    rowBits: number,
  ) {
    const [codes, radix] = alphabetOf(keys);
    const length = Math.floor(Math.min(56 - rowBits, MAX_TAIL_BITS) / Math.log2(radix) - 1e-9);
    this.#codes = codes;
    this.#weights = new Float64Array(length);
    let weight = 2 ** (24 - Math.ceil(length * Math.log2(radix) + 1e-10));
    for (let i = length - 1; i >= 0; i--, weight *= radix) this.#weights[i] = weight;
    this.#flip = keys.descending ? -1 : 0;
  }

  prepare(entries: Entries, start: number, end: number, depth: number, isFirst: boolean): void {
    const at = start + Math.floor(Math.random() * (end - start));
    const pivot = this.keys.at(isFirst ? at : entries.rowAt(at));
    const length = Math.min(pivot.length - depth, REACH);
    for (let i = 0; i < length; i++) this.#pivot[i] = pivot.charCodeAt(depth + i);
    this.#pivot[length] = -1;
    this.#depth = depth;
    this.#isFirst = isFirst;
  }

  write({ words, rowMask }: Entries, from: number, to: number): number {
    const { keys } = this;
    const lengths = this.#lengths;
    const pivot = this.#pivot;
    const codes = this.#codes;
    const weights = this.#weights;
    const depth = this.#depth | 0;
    const flip = this.#flip | 0;
    const lastUnit = (codes.length - 1) | 0;
    const tailLength = weights.length | 0;
    let units = 0;
    if (this.#isFirst) for (let at = from; at < to; at++) words[2 * at] = at;
    // A separate branch-free loop overlaps its cache misses. The main loop would take them one at a time.
    for (let at = from; at < to; at++) lengths[at - from] = keys.at(words[2 * at]! & rowMask).length;
    for (let at = from; at < to; at++) {
      const row = words[2 * at]! & rowMask;
      const key = keys.at(row);
      const length = lengths[at - from]!;
      let next = depth;
      let unit = -1;
      while (next < length && (unit = key.charCodeAt(next)) === pivot[next - depth]) next++;
      if (next === length) unit = -1;
      const agreed = next - depth;
      const other = pivot[agreed]!;
      // 255 above the pivot and 0 below. A branch here would be mispredicted half of the time.
      const turn = (other - unit) >>> 24;
      const side = agreed === REACH ? BEYOND_REACH : unit === other ? EQUAL : agreed ^ turn;
      units += agreed;

      // The next few characters as one number, whose integer part has up to 24 bits.
      let tail = 0;
      for (let i = 0, count = Math.min(length - next, tailLength); i < count; i++) {
        const each = key.charCodeAt(next + i);
        const code = codes[each < lastUnit ? each : lastUnit]!;
        tail += (code >> 1) * weights[i]!;
        if ((code & 1) !== 0) break;
      }
      const high = tail | 0;
      words[2 * at + 1] = ((side << 24) | high) ^ flip;
      words[2 * at] = (((((tail - high) * 2 ** 31) << 1) ^ flip) & ~rowMask) | row;
    }
    return to - from + units / UNITS_PER_ROW;
  }

  depthAfter({ words }: Entries, at: number, depth: number): number {
    const side = (words[2 * at + 1]! ^ this.#flip) >>> 24;
    return side === EQUAL ? NO_MORE_DIGITS : depth + (side < EQUAL ? side : 255 - side);
  }

  isLast(): boolean {
    return false;
  }

  compare(a: number, b: number): number {
    return this.keys.compare(a, b);
  }
}
