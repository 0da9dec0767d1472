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
function alphabetOf(keys: TextColumn): [codes: Uint32Array, radix: number] {
  const seen = new Set<number>();
  for (let i = 0, count = Math.min(keys.length, SAMPLED_KEYS); i < count; i++) {
    const key = keys.at(Math.floor((i * keys.length) / count));
    for (let at = Math.max(0, key.length - SAMPLED_UNITS); at < key.length; at++)
      seen.add(key.charCodeAt(at));
  }
  const codes = new Uint32Array(Math.max(0, ...seen) + 2);
  let number = 0;
  for (let unit = 0; unit < codes.length; unit++) {
    if (unit === 0 || seen.has(unit) || seen.has(unit - 1)) number++;
    codes[unit] = 2 * number + (seen.has(unit) ? 0 : 1);
  }
  return [codes, number + 1];
}

export class TextDigits implements Digits {
  readonly #codes: Uint32Array;
  readonly #radix: number;
  /** How many characters follow the top byte. */
  readonly #tailLength: number;
  /** What a tail is multiplied by to give its part of the high word. */
  readonly #scale: number;
  readonly #flip: number;
  /** The pivot's code units from `#depth` on. -1 marks its end. */
  readonly #pivot = new Int32Array(REACH + 1);
  readonly #batch = new Array<string>(MOST_WRITTEN).fill('');
  readonly #lengths = new Int32Array(MOST_WRITTEN);
  #depth = 0;

  constructor(
    private readonly keys: TextColumn,
    rowBits: number,
  ) {
    [this.#codes, this.#radix] = alphabetOf(keys);
    this.#tailLength = Math.floor(Math.min(56 - rowBits, MOST_TAIL_BITS) / Math.log2(this.#radix) - 1e-9);
    this.#scale = 2 ** (24 - Math.ceil(this.#tailLength * Math.log2(this.#radix) + 1e-10));
    this.#flip = keys.descending ? -1 : 0;
  }

  prepare(entries: Entries, start: number, end: number, depth: number): void {
    const pivot = this.keys.at(entries.rowAt(start + Math.floor(Math.random() * (end - start))));
    const length = Math.min(pivot.length - depth, REACH);
    for (let i = 0; i < length; i++) this.#pivot[i] = pivot.charCodeAt(depth + i);
    this.#pivot[length] = -1;
    this.#depth = depth;
  }

  write({ words, rowMask }: Entries, from: number, to: number): number {
    const [pivot, codes, radix, depth, flip] = [
      this.#pivot,
      this.#codes,
      this.#radix,
      this.#depth,
      this.#flip,
    ];
    const batch = this.#batch;
    let units = 0;
    // A loop with no branches waits for many cache misses at once, where the next would take them one by one.
    for (let at = from; at < to; at++) batch[at - from] = this.keys.at(words[2 * at]! & rowMask);
    for (let i = 0; i < to - from; i++) this.#lengths[i] = batch[i]!.length;
    for (let at = from; at < to; at++) {
      const row = words[2 * at]! & rowMask;
      const key = batch[at - from]!;
      const length = this.#lengths[at - from]!;
      let next = depth;
      let unit = -1;
      while (next < length && (unit = key.charCodeAt(next)) === pivot[next - depth]) next++;
      if (next === length) unit = -1;
      const agreed = next - depth;
      const other = pivot[agreed]!;
      const side =
        agreed === REACH ? BEYOND_REACH : unit === other ? EQUAL : unit < other ? agreed : 255 - agreed;
      units += agreed;

      let tail = 0;
      let left = this.#tailLength;
      for (let code = 0; left > 0 && next < length && (code & 1) === 0; left--, next++) {
        code = codes[Math.min(key.charCodeAt(next), codes.length - 1)]!;
        tail = tail * radix + (code >> 1);
      }
      for (; left > 0; left--) tail *= radix;
      const scaled = tail * this.#scale;
      const high = Math.floor(scaled);
      words[2 * at + 1] = ((side << 24) | high) ^ flip;
      words[2 * at] = ((((scaled - high) * 2 ** 32) ^ flip) & ~rowMask) | row;
    }
    return to - from + units / UNITS_PER_ROW;
  }

  depthAfter({ words }: Entries, at: number, depth: number): number {
    const side = (words[2 * at + 1]! ^ this.#flip) >>> 24;
    return side === EQUAL ? SPENT : depth + (side < EQUAL ? side : 255 - side);
  }

  compare(a: number, b: number): number {
    return this.keys.compare(a, b);
  }
}
