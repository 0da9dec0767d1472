import type { Region } from '../../bytes.js';
import { inSlices, type Work } from '../slices.js';

const PAGE_BYTES = 4096;
/** This takes under a millisecond, even where a page fault costs 10 µs. */
const SLICE_BYTES = 64 * PAGE_BYTES;

/** Writes a zero to each page of fresh memory. The first touch of a page costs more than sorting what it holds. */
export function touchPages({ buffer, byteOffset }: Region, length: number): Work<void> {
  const bytes = new Uint8Array(buffer, byteOffset, length);
  const touch = (from: number, to: number): void => {
    for (let at = from; at < to; at += PAGE_BYTES) bytes[at] = 0;
  };
  return inSlices(0, length, touch, SLICE_BYTES);
}
