/** The two forms of key that `rank` sorts. */
import { viewOf } from '../table/bytes.js';
import type { CellEntries, Keys } from './ranks.js';

/** How many bytes of padding must follow the last of some `ByteKeys`, because a digit is always read whole. */
export const KEY_PADDING = 8;

/** Keys that are strings of bytes, none of which is a prefix of another. An empty key means a missing value. */
export class ByteKeys implements Keys {
  readonly count: number;
  readonly #bytes: DataView;

  /** @param offsets Where each key starts, and last where they all end. */
  constructor(
    bytes: Buffer,
    private readonly offsets: Uint32Array,
  ) {
    this.count = offsets.length - 1;
    this.#bytes = viewOf(bytes);
  }

  has(id: number): boolean {
    return this.offsets[id + 1] !== this.offsets[id];
  }

  write({ words, idMask, digitBytes }: CellEntries, start: number, end: number, depth: number): void {
    const { offsets } = this;
    const bytes = this.#bytes;
    for (let at = start; at < end; at++) {
      const id = words[2 * at]! & idMask;
      const from = offsets[id]! + digitBytes * depth;
      const left = offsets[id + 1]! - from;
      words[2 * at + 1] = left > 3 ? bytes.getInt32(from) : bytes.getInt32(from) & ~(-1 >>> (8 * left));
      words[2 * at] = left > 4 ? (bytes.getInt32(from + 4) & ~idMask) | id : id;
    }
  }

  isLast({ digitBytes }: CellEntries, id: number, depth: number): boolean {
    return this.offsets[id + 1]! - this.offsets[id]! <= digitBytes * (depth + 1);
  }
}

/** Keys that are floats, where NaN means a missing value. Each makes two digits. */
export class FloatKeys implements Keys {
  readonly count: number;
  readonly #parts: Int32Array[];

  /** @param rests The remainders that break ties among `values`. See `Reader.rest`. */
  constructor(
    private readonly values: Float64Array,
    rests: Float64Array | undefined,
  ) {
    this.count = values.length;
    this.#parts = (rests ? [values, rests] : [values]).map(({ buffer }) => new Int32Array(buffer));
  }

  has(id: number): boolean {
    return !Number.isNaN(this.values[id]);
  }

  write({ words, idMask }: CellEntries, start: number, end: number, depth: number): void {
    const floats = this.#parts[depth >> 1]!;
    const isTop = depth % 2 === 0;
    for (let at = start; at < end; at++) {
      const id = words[2 * at]! & idMask;
      // A float orders as an integer once its sign bit is flipped, and the other bits too if it is negative.
      const high = floats[2 * id + 1]!;
      const low = floats[2 * id]! ^ (high >> 31);
      words[2 * at + 1] = isTop ? high ^ ((high >> 31) | (1 << 31)) : low;
      words[2 * at] = isTop ? (low & ~idMask) | id : id;
    }
  }

  isLast(_entries: CellEntries, _id: number, depth: number): boolean {
    return depth === 2 * this.#parts.length - 1;
  }
}
