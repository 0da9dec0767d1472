// Partitioning, for a range that is too long to distribute in one pass.
import { sink } from './insertion';
import { KEY_BYTES } from './keys';

const SAMPLES: u32 = 24;

/**
 * Moves the keys of from..end that are at most `pivot` to `split` and on, without branching on the keys. Returns
 * where the rest now begin, so that a long range can be partitioned in slices.
 */
export function partition(split: usize, from: usize, end: usize, pivot: Key): usize {
  for (let p = from; p < end; p += KEY_BYTES) {
    const key = load<Key>(p);
    store<Key>(p, load<Key>(split));
    store<Key>(split, key);
    split += <usize>(key <= pivot) * KEY_BYTES;
  }
  return split;
}

/** The median of evenly spaced keys, which are sorted in the memory at `room`. */
export function sampleMedian(start: usize, count: u32, room: usize): Key {
  const step = (count / SAMPLES) * KEY_BYTES;
  for (let i: u32 = 0; i < SAMPLES; i++) sink(room, room + i * KEY_BYTES, load<Key>(start + i * step));
  return load<Key>(room + (SAMPLES / 2) * KEY_BYTES);
}
