/**
 * Strings in UTF-16 order, as digits. A digit says how far a key agrees with a random pivot from its group and
 * on which side of it the key falls, and then gives the next few characters.
 *
 * So a shared prefix, however long, is read once, and every pass splits a group at least as a quicksort would.
 * Characters are numbered within the alphabet of a sample, which fits eight of a UUID's in one digit.
 */
import type { TextColumn } from './column.js';
import { MOST_WRITTEN, SPENT, type Digits, type Entries } from './entries.js';

/** The most characters that one pass compares with the pivot. */
const REACH = 126;
// The top byte of a digit. Below the pivot it is the agreed length, and above it that length from 255 down.
const EQUAL = 127;
const BEYOND_REACH = 126;

const SAMPLED_KEYS = 512;
const SAMPLED_UNITS = 160;
/** A double holds 53 bits exactly. */
const MOST_TAIL_BITS = 44;
/** Characters that cost about as much to read as a row does to reach. */
const UNITS_PER_ROW = 32;

/** Each code unit's number, from 1, times two. It is odd for a stretch of units that the sample lacks. */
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
  /** The last one serves all higher units too. */
  readonly #codes: Int32Array;
  /** What each character after the top byte is multiplied by. */
  readonly #weights: Float64Array;
  readonly #flip: number;
  /** The pivot's code units from `#depth` on. -1 marks its end. */
  readonly #pivot = new Int32Array(REACH + 1);
  readonly #lengths = new Int32Array(MOST_WRITTEN);
  #depth = 0;
  #isFirst = false;

  constructor(
    private readonly keys: TextColumn,
    rowBits: number,
  ) {
    const [codes, radix] = alphabetOf(keys);
    const length = Math.floor(Math.min(56 - rowBits, MOST_TAIL_BITS) / Math.log2(radix) - 1e-9);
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
    // A loop with no branches waits for many cache misses at once, where the next would take them one by one.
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
      // 255 above the pivot and 0 below, with no branch, which would be mispredicted half of the time.
      const turn = (other - unit) >>> 24;
      const side = agreed === REACH ? BEYOND_REACH : unit === other ? EQUAL : agreed ^ turn;
      units += agreed;

      // The next few characters as one number, whose whole part takes up to 24 bits.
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
    return side === EQUAL ? SPENT : depth + (side < EQUAL ? side : 255 - side);
  }

  isLast(): boolean {
    return false;
  }

  compare(a: number, b: number): number {
    return this.keys.compare(a, b);
  }
}
