/**
 * Builds a sorted run of keys from one part of the data, which it only reads. It distributes the part into buckets,
 * and then sorts each bucket.
 */
import type { Key } from '../load-kernel.js';
import { distribute } from './distribute.js';
import {
  BLOCK,
  BLOCK_BYTES,
  CONTROL_WORDS,
  controlOf,
  COUNTS,
  CURSORS,
  partOf,
  partOffset,
  SPARE,
  spareBytes,
  workspaceAt,
  type Part,
  type Sort,
  type StepWork,
} from './layout.js';

// A part's control words: how many buckets it has (0 until it is distributed), and the next bucket that no thread
// has taken.
const BUCKET_COUNT = 0;
const NEXT_BUCKET = 1;

const endsOf = (sort: Sort, part: number, buckets: number): Uint32Array =>
  new Uint32Array(sort.memory.buffer, workspaceAt(sort, part) + CURSORS, buckets);

/** @param sliceBytes The most bytes that the kernel sorts in one call. */
export function* sortRun(sort: Sort, index: number, sliceBytes: number): StepWork {
  const part = partOf(sort, index);
  const control = controlOf(sort);
  part.kernel.setSpare(part.workspace + SPARE, spareBytes(sort));
  const bucketEnds = yield* distribute(part);
  endsOf(sort, index, bucketEnds.length).set(bucketEnds);
  control[CONTROL_WORDS * index + NEXT_BUCKET] = 0;
  Atomics.store(control, CONTROL_WORDS * index + BUCKET_COUNT, bucketEnds.length);

  // Cores differ in speed, so a thread that finishes its own run helps with the runs that are already distributed.
  for (let turn = 0; turn < sort.parts; turn++) {
    const run = (index + turn) % sort.parts;
    const ends = endsOf(sort, run, Atomics.load(control, CONTROL_WORDS * run + BUCKET_COUNT));
    while (ends.length > 0) {
      const bucket = Atomics.add(control, CONTROL_WORDS * run + NEXT_BUCKET, 1);
      if (bucket >= ends.length) break;
      const [start, end] = [
        bucket === 0 ? part.keys + partOffset(sort, run) : ends[bucket - 1]!,
        ends[bucket]!,
      ];
      const done = turn > 0 ? 1 : 0.5 + bucket / ends.length / 2;
      if (end - start > sliceBytes) yield* sortInSlices(part, start, end, sliceBytes, done);
      else part.kernel.sortKeys(start, end, part.workspace + COUNTS, false);
      yield done;
    }
  }
}

/**
 * Quicksort down to pieces that are small enough for one call of the kernel. Each sample starts at random, so no
 * input is quadratic.
 */
function* sortInSlices(part: Part, start: number, end: number, sliceBytes: number, done: number): StepWork {
  const { kernel, workspace, sort } = part;
  const { bytes } = sort.kind;
  const min = bytes === 4 ? -(2 ** 31) : -(2n ** 63n);
  function* partition(from: number, to: number, pivot: Key): Generator<number, number, void> {
    let split = from;
    for (let at = from; at < to; at += BLOCK_BYTES) {
      split = kernel.partition(split, at, Math.min(at + BLOCK_BYTES, to), pivot) >>> 0;
      yield done;
    }
    return split;
  }

  for (const ranges: [number, number][] = [[start, end]]; ranges.length > 0; yield done) {
    const [from, to] = ranges.pop()!;
    if (to - from <= sliceBytes) {
      kernel.sortKeys(from, to, workspace + COUNTS, false);
      continue;
    }
    const count = (to - from) / bytes;
    const skipped = Math.floor((Math.random() * count) / 8);
    const pivot = kernel.sampleMedian(from + skipped * bytes, count - skipped, workspace + BLOCK);
    const split = yield* partition(from, to, pivot);
    if (split < to) ranges.push([from, split], [split, to]);
    // The pivot is the greatest key, so its copies belong at the end.
    else if (pivot > min) ranges.push([from, yield* partition(from, to, before(pivot))]);
  }
}

/** The next smaller key: a number for the 32-bit kernel, and a bigint for the 64-bit one. */
const before = (key: number | bigint): number | bigint => (typeof key === 'bigint' ? key - 1n : key - 1);
