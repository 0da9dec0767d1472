import { sortSync } from 'millrace/sort';
import { viewOf } from '../table/bytes.js';

/** For each spelling, its place from 1, with no gaps. Equal values share one, and 0 stands for no value. */
export type Ranks = Uint32Array;

/**
 * A key for each spelling, as bytes that order as it does. No key is the start of another, and an empty one stands
 * for no value.
 */
export interface Keys {
  /** With `KEY_PADDING` bytes after the last key. */
  bytes: Buffer;
  /** Where each key starts, and last where they all end. */
  offsets: Uint32Array;
}

export const KEY_PADDING = 8;

/** Up to this many entries sort faster by insertion than by a call of `sortSync`. */
const MAX_INSERTED = 24;
/** Up to this many ids leave room in an entry for a fifth byte of the key, which spares most of the ties. */
const MAX_SHORT_IDS = 2 ** 24;

/** Gives an entry to each id that has a key, and returns how many do. */
function listIds(offsets: Uint32Array, words: Int32Array): number {
  let count = 0;
  for (let id = 0; id < offsets.length - 1; id++)
    if (offsets[id + 1] !== offsets[id]) words[2 * count++] = id;
  return count;
}

/** 64-bit entries, each a digit of some bytes of a key, above its id. */
class Entries {
  readonly digitBytes: number;
  readonly #all: BigUint64Array;
  /** Two for each entry, low then high. */
  readonly #words: Int32Array;
  readonly #idMask: number;
  readonly #keys: DataView;
  readonly #offsets: Uint32Array;
  readonly length: number;

  constructor({ bytes, offsets }: Keys) {
    const count = offsets.length - 1;
    [this.digitBytes, this.#idMask] = count <= MAX_SHORT_IDS ? [5, MAX_SHORT_IDS - 1] : [4, -1];
    this.#all = new BigUint64Array(count);
    this.#words = new Int32Array(this.#all.buffer);
    this.#keys = viewOf(bytes);
    this.#offsets = offsets;
    this.length = listIds(offsets, this.#words);
  }

  idAt(at: number): number {
    return this.#words[2 * at]! & this.#idMask;
  }

  keyLengthAt(at: number): number {
    const id = this.idAt(at);
    return this.#offsets[id + 1]! - this.#offsets[id]!;
  }

  /** Where the entries that share the digit of `start` end. */
  endOfTie(start: number, end: number): number {
    const words = this.#words;
    const digitMask = ~this.#idMask;
    const low = words[2 * start]!;
    const high = words[2 * start + 1]!;
    let at = start + 1;
    while (at < end && words[2 * at + 1] === high && ((words[2 * at]! ^ low) & digitMask) === 0) at++;
    return at;
  }

  /** By the digit that begins `depth` bytes into each key. */
  sort(start: number, end: number, depth: number): void {
    this.#writeDigits(start, end, depth);
    if (end - start > MAX_INSERTED) sortSync(this.#all.subarray(start, end));
    else this.#insert(start, end);
  }

  #writeDigits(start: number, end: number, depth: number): void {
    const words = this.#words;
    const keys = this.#keys;
    const offsets = this.#offsets;
    const idMask = this.#idMask | 0;
    for (let at = start; at < end; at++) {
      const id = words[2 * at]! & idMask;
      const from = offsets[id]! + depth;
      const left = offsets[id + 1]! - from;
      words[2 * at + 1] = left > 3 ? keys.getInt32(from) : keys.getInt32(from) & ~(-1 >>> (8 * left));
      words[2 * at] = left > 4 ? (keys.getInt32(from + 4) & ~idMask) | id : id;
    }
  }

  #insert(start: number, end: number): void {
    const words = this.#words;
    for (let next = start + 1; next < end; next++) {
      const low = words[2 * next]!;
      const high = words[2 * next + 1]!;
      let at = 2 * next;
      for (; at > 2 * start; at -= 2) {
        const before = words[at - 1]!;
        if (before === high ? words[at - 2]! >>> 0 < low >>> 0 : before >>> 0 < high >>> 0) break;
        words[at] = words[at - 2]!;
        words[at + 1] = before;
      }
      words[at] = low;
      words[at + 1] = high;
    }
  }
}

/** Sorts by the first digit, and each group of ties by the next. */
export function rank(keys: Keys): Ranks {
  const ranks = new Uint32Array(keys.offsets.length - 1);
  const entries = new Entries(keys);
  const { length, digitBytes } = entries;
  entries.sort(0, length, 0);
  /** Where the group at each depth ends. */
  const ends = [length];
  for (let start = 0, place = 1; start < length;) {
    while (ends[ends.length - 1] === start) ends.pop();
    const end = entries.endOfTie(start, ends[ends.length - 1]!);
    const depth = digitBytes * ends.length;
    if (end - start > 1 && entries.keyLengthAt(start) > depth) {
      ends.push(end);
      entries.sort(start, end, depth);
    } else {
      while (start < end) ranks[entries.idAt(start++)] = place;
      place++;
    }
  }
  return ranks;
}

/** The keys of floats, of which NaN is no value. `rests` breaks their ties. */
export function keysOfFloats(values: Float64Array, rests: Float64Array | undefined): Keys {
  const bytes = Buffer.allocUnsafeSlow((rests ? 16 : 8) * values.length + KEY_PADDING);
  const [view, offsets] = [viewOf(bytes), new Uint32Array(values.length + 1)];
  for (let id = 0, at = 0; id < values.length; offsets[++id] = at) {
    if (Number.isNaN(values[id])) continue;
    at = writeFloat(view, at, values[id]!);
    if (rests) at = writeFloat(view, at, rests[id]!);
  }
  return { bytes, offsets };
}

/** A float orders as its bytes do once its sign bit is flipped, and the other bits too if it is negative. */
function writeFloat(view: DataView, at: number, value: number): number {
  view.setFloat64(at, value);
  const high = view.getInt32(at);
  view.setInt32(at, high ^ ((high >> 31) | (1 << 31)));
  if (high < 0) view.setInt32(at + 4, ~view.getInt32(at + 4));
  return at + 8;
}
