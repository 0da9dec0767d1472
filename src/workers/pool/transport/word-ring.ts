/** Shared memory that parcels are copied into and out of, at positions that only count up and wrap at 32 bits. */
import { Memory } from '../values/format.js';
import type { Parcel } from '../values/pack.js';
import type { Delivery } from '../values/unpack.js';

/** A mebibyte. */
export const RING_WORDS = 2 ** 18;
/** So that a few of the largest fit. */
const MOST_PARCEL_WORDS = RING_WORDS / 4 + 64;
/** Fewer words are copied faster by a loop. */
const LEAST_BULK_WORDS = 48;

/** Whether a parcel can go through shared memory. Any other goes by `postMessage`. */
export const fitsRing = ({ attachments, length }: Parcel): boolean =>
  attachments === undefined && length <= MOST_PARCEL_WORDS;

/** The engine copies shared memory eight bytes at a time only if both ends are aligned to that. */
export const spaceFor = (length: number): number => (length + 1) & ~1;

let copy: Delivery | undefined;

export class WordRing {
  readonly #words: Int32Array;

  constructor(buffer: SharedArrayBuffer, firstWord: number) {
    this.#words = new Int32Array(buffer, 4 * firstWord, RING_WORDS);
  }

  get(position: number): number {
    return this.#words[position & (RING_WORDS - 1)]!;
  }

  set(position: number, word: number): void {
    this.#words[position & (RING_WORDS - 1)] = word;
  }

  copyIn(position: number, { words, length }: Parcel): void {
    if (length < LEAST_BULK_WORDS) {
      for (let i = 0; i < length; i++) this.set(position + i, words[i]!);
      return;
    }
    const start = position & (RING_WORDS - 1);
    const before = Math.min(length, RING_WORDS - start);
    this.#words.set(words.subarray(0, before), start);
    if (before < length) this.#words.set(words.subarray(before, length));
  }

  /** What it gives is overwritten by this thread's next copy, from any ring. */
  copyOut(position: number, length: number): Delivery {
    copy ??= { memory: new Memory(new ArrayBuffer(4 * MOST_PARCEL_WORDS)), attached: undefined };
    const { words } = copy.memory;
    if (length < LEAST_BULK_WORDS) {
      for (let i = 0; i < length; i++) words[i] = this.get(position + i);
      return copy;
    }
    const start = position & (RING_WORDS - 1);
    const before = Math.min(length, RING_WORDS - start);
    words.set(this.#words.subarray(start, start + before));
    if (before < length) words.set(this.#words.subarray(0, length - before), before);
    return copy;
  }
}
