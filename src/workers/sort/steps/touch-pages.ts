/**
 * The first touch of a page costs more than sorting what it holds, and dealing touches thousands at once. So
 * in fresh scratch memory all parts first share out the touching, which a thread that starts late then finds done.
 */
import { keysAt, partOffset, touchedOf, type Sort, type Step } from './layout.js';

const PAGE_BYTES = 4096;
/** Under a millisecond's worth, even where a fault takes 10 µs. */
const SHARE_BYTES = 64 * PAGE_BYTES;

export function* touchPages(sort: Sort): Step {
  const keys = new Uint8Array(sort.memory.buffer, keysAt(sort), partOffset(sort, sort.parts));
  const touched = touchedOf(sort);
  for (let from; (from = Atomics.add(touched, 0, 1) * SHARE_BYTES) < keys.length; yield 0) {
    // Another part may be writing there already, so this write must change nothing.
    for (let at = from; at < Math.min(from + SHARE_BYTES, keys.length); at += PAGE_BYTES)
      Atomics.or(keys, at, 0);
  }
}
