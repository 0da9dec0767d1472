// Merges two or more sorted runs in one pass over memory.
//
// `cut` finds where an output position falls in every run. This is the merge path algorithm, in as many dimensions
// as there are runs. A thread's share of the output lies between two cuts. It takes slices of the runs that
// together fit in the cache, and merges them there in pairs.
import { bitLength, distance, greater, lesser, KEY_BYTES } from './keys';

// A run is five u32: the next key to merge, its end, and the bounds and probe of the search for a cut.
const RUN_BYTES: usize = 20;
const NEXT: usize = 0;
const END: usize = 4;
const LOW: usize = 8;
const HIGH: usize = 12;
const PROBE: usize = 16;

const GREATEST = <Key>(KEY_BYTES == 4 ? <i64>i32.MAX_VALUE : i64.MAX_VALUE);

/** The first key in start..end that is above `key`. */
function upperBound(start: usize, end: usize, key: Key): usize {
  while (start < end) {
    const middle = start + (((end - start) >> 1) & ~(KEY_BYTES - 1));
    const above = load<Key>(middle) > key;
    end = select<usize>(middle, end, above);
    start = select<usize>(start, middle + KEY_BYTES, above);
  }
  return start;
}

/** Sets each run's LOW so that the ranges NEXT..LOW of all runs together hold the `bytes` smallest unmerged keys. */
function cut(runs: usize, runsEnd: usize, bytes: usize): void {
  for (let run = runs; run < runsEnd; run += RUN_BYTES) {
    const next = load<u32>(run, NEXT);
    store<u32>(run, next, LOW);
    store<u32>(run, next + min(load<u32>(run, END) - next, bytes), HIGH);
  }
  // Binary search on the key's value. Everything below LOW is in the cut, and nothing from HIGH on is.
  let missing = bytes;
  while (missing > 0) {
    let low = GREATEST;
    let high = ~low;
    for (let run = runs; run < runsEnd; run += RUN_BYTES) {
      if (load<u32>(run, LOW) == load<u32>(run, HIGH)) continue;
      low = lesser(low, load<Key>(load<u32>(run, LOW)));
      high = greater(high, load<Key>(load<u32>(run, HIGH) - KEY_BYTES));
    }
    if (low >= high) break;
    const middle = low + <Key>(distance(low, high) >> 1);
    let found: usize = 0;
    for (let run = runs; run < runsEnd; run += RUN_BYTES) {
      const probe = upperBound(load<u32>(run, LOW), load<u32>(run, HIGH), middle);
      store<u32>(run, probe, PROBE);
      found += probe - load<u32>(run, LOW);
    }
    const bound = found <= missing ? LOW : HIGH;
    if (found <= missing) missing -= found;
    for (let run = runs; run < runsEnd; run += RUN_BYTES) store<u32>(run + bound, load<u32>(run, PROBE));
  }
  // The keys that are still undecided all have the same value, so any of them will do.
  for (let run = runs; run < runsEnd; run += RUN_BYTES) {
    const taken = min(load<u32>(run, HIGH) - load<u32>(run, LOW), missing);
    store<u32>(run, load<u32>(run, LOW) + taken, LOW);
    missing -= taken;
  }
}

/** Merges from both ends at once, so that two chains of dependent loads overlap. Neither end branches. */
function mergeTwo(a: usize, aEnd: usize, b: usize, bEnd: usize, to: usize): void {
  let back = to + (aEnd - a) + (bEnd - b) - KEY_BYTES;
  let aLast = aEnd - KEY_BYTES;
  let bLast = bEnd - KEY_BYTES;
  // Neither end can run off a slice within as many steps as the shorter slice has keys.
  for (let safe: usize; (safe = min(aLast + KEY_BYTES - a, bLast + KEY_BYTES - b)) > 0;) {
    for (const stop = to + safe; to < stop; to += KEY_BYTES, back -= KEY_BYTES) {
      // Each select has its own comparison, which V8 fuses with it. A shared comparison would cost two more
      // instructions.
      const x = load<Key>(a);
      const y = load<Key>(b);
      const sum = a + b + KEY_BYTES;
      store<Key>(to, select<Key>(y, x, y <= x));
      a = select<usize>(a, a + KEY_BYTES, y < x);
      b = sum - a;
      const p = load<Key>(aLast);
      const q = load<Key>(bLast);
      const lastSum = aLast + bLast - KEY_BYTES;
      store<Key>(back, select<Key>(p, q, q <= p));
      aLast = select<usize>(aLast - KEY_BYTES, aLast, q < p);
      bLast = lastSum - aLast;
    }
  }
  if (a <= aLast) memory.copy(to, a, aLast + KEY_BYTES - a);
  if (b <= bLast) memory.copy(to, b, bLast + KEY_BYTES - b);
}

/** Narrows each run to its part of the output from byte `start` to byte `end`. */
export function takeShare(runs: usize, count: u32, start: usize, end: usize): void {
  const runsEnd = runs + count * RUN_BYTES;
  cut(runs, runsEnd, end);
  for (let run = runs; run < runsEnd; run += RUN_BYTES) store<u32>(run, load<u32>(run, LOW), END);
  cut(runs, runsEnd, start);
  for (let run = runs; run < runsEnd; run += RUN_BYTES) store<u32>(run, load<u32>(run, LOW), NEXT);
}

/**
 * Sets each run's LOW..HIGH to some of the smallest unmerged keys. It takes at most `maxBytes` from any run, and
 * from at least one run either that much or all that is left. Unlike `cut`, this needs just one search of each run.
 */
function takeSlices(runs: usize, runsEnd: usize, maxBytes: usize): void {
  let pivot = GREATEST;
  for (let run = runs; run < runsEnd; run += RUN_BYTES) {
    const next = load<u32>(run, NEXT);
    if (load<u32>(run, END) - next > maxBytes) pivot = lesser(pivot, load<Key>(next + maxBytes - KEY_BYTES));
  }
  for (let run = runs; run < runsEnd; run += RUN_BYTES) {
    const next = load<u32>(run, NEXT);
    const limit = next + min(load<u32>(run, END) - next, maxBytes);
    const end = next == limit || load<Key>(next) > pivot ? next : upperBound(next, limit, pivot);
    store<u32>(run, next, LOW);
    store<u32>(run, end, HIGH);
    store<u32>(run, end, NEXT);
  }
}

/**
 * Merges the next keys into `block`, using `other` as a temporary. Each is `room` bytes long. Returns how many
 * bytes it filled.
 */
export function mergeBlock(runs: usize, count: u32, room: usize, block: usize, other: usize): usize {
  takeSlices(runs, runs + count * RUN_BYTES, (room / count) & ~(KEY_BYTES - 1));
  for (let levels = bitLength(count - 1); levels > 0; levels--) {
    let to = levels & 1 ? block : other;
    for (let i: u32 = 0; i < count; i += 2) {
      const left = runs + i * RUN_BYTES;
      const right = left + RUN_BYTES;
      const a = load<u32>(left, LOW);
      const aEnd = load<u32>(left, HIGH);
      const b = i + 1 < count ? load<u32>(right, LOW) : aEnd;
      const bEnd = i + 1 < count ? load<u32>(right, HIGH) : aEnd;
      mergeTwo(a, aEnd, b, bEnd, to);
      const merged = runs + (i >> 1) * RUN_BYTES;
      store<u32>(merged, to, LOW);
      to += aEnd - a + (bEnd - b);
      store<u32>(merged, to, HIGH);
    }
    count = (count + 1) >> 1;
  }
  return load<u32>(runs, HIGH) - block;
}
