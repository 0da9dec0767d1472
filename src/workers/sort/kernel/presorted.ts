// A run that is already in ascending or descending order needs no sorting.
import { KEY_BYTES } from './keys';

const RISING = 1;
const FALLING = 2;

/** RISING if no key is below the one before it, and FALLING if none is above. */
export function trends(start: usize, end: usize): i32 {
  let rises = 0;
  let falls = 0;
  for (let p = start; p + KEY_BYTES < end && !(rises & falls); p += KEY_BYTES) {
    const key = load<Key>(p);
    const next = load<Key>(p, KEY_BYTES);
    rises |= <i32>(next > key);
    falls |= <i32>(next < key);
  }
  return (falls ? 0 : RISING) | (rises ? 0 : FALLING);
}

/**
 * Swaps the first `bytes` of a range with its last, in reverse order. With half of the range's length, that
 * reverses all of it.
 */
export function reverse(start: usize, end: usize, bytes: usize): void {
  for (const stop = start + bytes; start < stop; start += KEY_BYTES) {
    end -= KEY_BYTES;
    const first = load<Key>(start);
    store<Key>(start, load<Key>(end));
    store<Key>(end, first);
  }
}
