/** Shared memory that parcels are copied into and out of, at positions that only count up and wrap at 32 bits. */
import { copyBytes } from '../../bytes.js';
import { Memory } from '../values/memory.js';
import type { Parcel } from '../values/pack.js';
import type { Delivery } from '../values/unpack.js';

/** Four mebibytes, of which only what traffic reaches is ever resident. */
export const RING_WORDS = 2 ** 20;
/** So that a few of the largest fit. */
export const MOST_PARCEL_WORDS = RING_WORDS / 4;
/** Fewer words are copied faster by a loop. */
const LEAST_BULK_WORDS = 128;

/** Whether a parcel can go through shared memory. Any other goes by `postMessage`. */
export const fitsRing = ({ attachments, length }: Parcel): boolean =>
  attachments === undefined && length <= MOST_PARCEL_WORDS;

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
    copyBytes(words, 0, this.#words, 4 * start, 4 * before);
    copyBytes(words, 4 * before, this.#words, 0, 4 * (length - before));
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
    copyBytes(this.#words, 4 * start, words, 0, 4 * before);
    copyBytes(this.#words, 0, words, 4 * before, 4 * (length - before));
    return copy;
  }
}
