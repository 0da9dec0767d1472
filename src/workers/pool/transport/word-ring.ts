/**
 * Shared memory that parcels are copied into and read from in place, at positions that only count up and wrap at 32
 * bits. A parcel that begins near the end runs on into a margin, so none is ever in two pieces.
 */
import { Memory } from '../values/memory.js';
import type { Parcel } from '../values/parcel.js';

/** Four mebibytes, of which only what traffic reaches is ever resident. */
export const RING_WORDS = 2 ** 20;
/** A mebibyte of bytes with its label, so that a few of the largest fit. */
export const MOST_PARCEL_WORDS = RING_WORDS / 4 + 2 ** 10;
/** What a ring takes up, with room in its margin for a header too. */
export const RING_AND_MARGIN_WORDS = RING_WORDS + MOST_PARCEL_WORDS + 16;

export const fitsRing = ({ length, blobWords }: Parcel): boolean => length + blobWords <= MOST_PARCEL_WORDS;

export class WordRing {
  readonly memory: Memory;

  constructor(
    buffer: SharedArrayBuffer,
    private readonly firstWord: number,
  ) {
    this.memory = new Memory(buffer);
  }

  /** Where a position is in `memory`. */
  indexOf(position: number): number {
    return this.firstWord + (position & (RING_WORDS - 1));
  }
}
