/**
 * The first touch of a page costs more than sorting what it holds, and dealing touches thousands at once, which would
 * hold the event loop. So the calling thread touches fresh scratch memory first. Threads are quicker without that.
 */
import { inSlices, type Work } from '../slices.js';
import { keysAt, partOffset, type Sort } from './layout.js';
import { isCounted } from './run-step.js';

const PAGE_BYTES = 4096;
/** Under a millisecond's worth, even where a fault takes 10 µs. */
const SLICE_BYTES = 64 * PAGE_BYTES;

export function* touchPages(sort: Sort): Work<void> {
  if (isCounted(sort)) return;
  const keys = new Uint8Array(sort.memory.buffer, keysAt(sort), partOffset(sort, sort.parts));
  const touch = (from: number, to: number): void => {
    for (let at = from; at < to; at += PAGE_BYTES) keys[at] = 0;
  };
  yield* inSlices(0, keys.length, touch, SLICE_BYTES);
}
